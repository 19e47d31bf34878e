"""The side of a meshed pin: a grid of cell sides in polar angle and height."""

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.fem.surface import rows_to_sparse
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.locate import invert
from femhole.meshing.mesh import Mesh
from femhole.results.recovery import polar_angle


class PinSurface:
    """`levels` are the element boundaries along the pin."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        ((kind, self._sides),) = mesh.surfaces["bore"].items()
        self._cell, self._nodes = CELL_TYPES[kind], mesh.points[self._sides]
        heights = np.sort(self._nodes[:, : len(self._cell.corners), 2], axis=None)
        self.levels: Array = heights[np.diff(heights, prepend=-np.inf) > 1e-7 * np.abs(self._nodes[..., :2]).max()]

        centres = self._nodes.mean(axis=1)
        turn = polar_angle(centres)
        offsets = (np.arctan2(self._nodes[..., 1], self._nodes[..., 0]) - turn[:, None] + np.pi) % (2 * np.pi) - np.pi
        self._angles = np.unique((turn + offsets.min(axis=1)).round(7))[1:]
        self._table = np.zeros((len(self._angles) + 1, len(self.levels)), dtype=int)
        self._table[self._place(centres)] = np.arange(len(centres))

    def _place(self, points: Array) -> tuple[Array, Array]:
        return np.searchsorted(self._angles, polar_angle(points)), np.searchsorted(self.levels[1:-1], points[:, 2])

    def facing(self, points: Array) -> sparse.csr_array:
        """(points, pin nodes): interpolation opposite points in the pin's own axes, or at its nearer end."""
        points = np.column_stack([points[:, :2], np.clip(points[:, 2], self.levels[0], self.levels[-1])])
        chosen = self._table[self._place(points)]
        values = self._cell.shape(invert(self._cell, self._nodes[chosen], points))[0]
        return rows_to_sparse(values, self._sides[chosen], len(self.mesh.points))

    def behind(self) -> tuple[Array, Array]:
        """Pairs of nodes of which the second lies in line behind the first, by up to one element."""
        nodes, length = self.mesh.nodes("bore"), 1.01 * np.diff(self.levels).max()
        offsets = self.mesh.points[nodes, None] - self.mesh.points[nodes]
        in_line = np.abs(offsets[..., :2]).max(axis=2) < 1e-6 * length
        first, second = np.nonzero(in_line & (offsets[..., 2] > 0) & (offsets[..., 2] < length))
        return nodes[first], nodes[second]
