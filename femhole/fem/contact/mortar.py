"""The mortar method: gaps and slips as averages over the surface round each node.

Uniform pressure gives tensile corner forces on a quadratic face, so contact that is judged node by node chatters.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.fem.surface import SurfaceRule


@dataclass(frozen=True)
class Pairing:
    """How the m `nodes` of an interface's first surface face the second, in a model of d dimensions.

    `directions` (m, d, 3) are the normal, from the second surface towards the first, and then the tangents. `motion`
    (m d, unknowns) gives the first's displacement against the second's along them. `gap` (m,) is the normal gap when
    nothing is displaced or has travelled. `ahead` is as in `Contact`.
    """

    nodes: Array
    areas: Array
    directions: Array
    motion: sparse.csr_array
    gap: Array
    ahead: sparse.csr_array | None = None


class Placement(NamedTuple):
    """Where the bodies are for an increment: the `unknowns` at its start, and by its end how far the first body has
    travelled against the second, (3,)."""

    unknowns: Array
    travel: Array


class Mortar:
    """Averages over the points of a `rule`, round each of some `nodes`, by default all that it touches."""

    def __init__(self, rule: SurfaceRule, nodes: Array | None = None) -> None:
        shares = rule.shares
        weighted = shares.data * np.repeat(rule.areas, np.diff(shares.indptr))
        areas = np.bincount(shares.indices, weighted, shares.shape[1])
        self.nodes: Array = np.unique(shares.indices) if nodes is None else nodes
        self.areas: Array = areas[self.nodes]
        # Built from its arrays, since this is done for every increment of a mandrel and SciPy's conversions are slow.
        rows = np.full(len(areas), -1)
        rows[self.nodes] = np.arange(len(self.nodes))
        rows = rows[shares.indices]
        order = np.argsort(rows, kind="stable")[np.count_nonzero(rows < 0) :]
        points = np.repeat(np.arange(shares.shape[0]), np.diff(shares.indptr))
        weights = weighted / np.where(areas == 0, 1, areas)[shares.indices]
        starts = np.searchsorted(rows[order], np.arange(len(self.nodes) + 1))
        self._mean = sparse.csr_array((weights[order], points[order], starts), shape=(len(self.nodes), len(rule.areas)))

    def mean(self, values: Array) -> Array:
        """(nodes, ...) from (points, ...)."""
        return (self._mean @ values.reshape(len(values), -1)).reshape(len(self.nodes), *values.shape[1:])

    def motion(self, values: sparse.csr_array, directions: Array) -> sparse.csr_array:
        """(nodes × k, 3 mesh nodes): the mean of the displacement that `values` (points, mesh nodes) interpolates,
        along each of the `directions` (points, k, 3)."""
        count, width = directions.shape[1], 3 * values.shape[1]
        direction, axis = np.nonzero(directions.any(axis=0))
        data = values.data[:, None] * np.repeat(directions[:, direction, axis], np.diff(values.indptr), axis=0)
        columns = direction * width + 3 * values.indices[:, None].astype(np.int64) + axis
        entries = (data.ravel(), columns.ravel(), values.indptr * len(axis))
        means = self._mean @ sparse.csr_array(entries, shape=(values.shape[0], count * width))
        # Once it is sorted, each node's row is its k rows end to end.
        means.sort_indices()
        rows = count * np.repeat(np.arange(len(self.nodes)), np.diff(means.indptr)) + means.indices // width
        starts = np.searchsorted(rows, np.arange(count * len(self.nodes) + 1))
        return sparse.csr_array((means.data, means.indices % width, starts), shape=(count * len(self.nodes), width))
