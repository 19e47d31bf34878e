"""The cells of one type, with what takes a body's unknowns to their strains, and their stresses back to forces."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import AnalysisError
from femhole.fem.dofs import Dofs
from femhole.materials.tensors import PAIRS
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.mesh import RADIAL, Mesh


def components_of(axes: tuple[int, ...]) -> tuple[int, ...]:
    """The tensor components that a mesh along these `axes` needs."""
    return tuple(k for k, (i, j) in enumerate(PAIRS) if i == j or {i, j} <= set(axes))


@cache
def _symmetriser(axes: tuple[int, ...]) -> Array:
    """(gradient's rows, d, components): what each derivative of each displacement adds to the strain."""
    components = components_of(axes)
    matrix = np.zeros((len(axes) + (axes == RADIAL), len(axes), len(components)))
    for column, (i, j) in enumerate(PAIRS[k] for k in components):
        if i in axes and j in axes:
            a, b = axes.index(i), axes.index(j)
            matrix[a, b, column] = matrix[b, a, column] = 1.0 if i == j else 0.5**0.5
    if axes == RADIAL:
        matrix[2, 0, 1] = 1.0
    return matrix


def geometry(mesh: Mesh, kind: str) -> tuple[Array, Array, Array]:
    """The positions (cells, Gauss points, 3) and volumes of one type's Gauss points, and a `Block`'s gradients."""
    nodes, (at, weights) = mesh.cells[kind], CELL_TYPES[kind].quadrature()
    values, reference_gradients = CELL_TYPES[kind].shape(at)
    jacobians = mesh.jacobians(kind, at)
    position, volume = values @ mesh.points[nodes], np.linalg.det(jacobians) * weights
    if (volume <= 0).any():
        raise AnalysisError("the mesh has an inverted element; use a finer mesh")
    gradients = (reference_gradients @ np.linalg.inv(jacobians)).transpose(0, 1, 3, 2)
    if mesh.axes == RADIAL:
        gradients = np.concatenate([gradients, (values / position[:, :, :1])[:, :, None]], axis=2)
        volume = volume * position[:, :, 0]
    return position, volume, np.ascontiguousarray(gradients).reshape(len(nodes), -1, nodes.shape[1])


@dataclass(frozen=True)
class Block:
    """The cells of one type, of n nodes each, in a mesh of d dimensions.

    `gradients` is (cells, Gauss points × rows, n). Its rows are the shape functions' derivatives along the mesh's axes
    and then, in r–z, the functions divided by r.

    In a wedge, links and supports leave a brick 24 unknowns for its 60 displacements. There `unknowns` names each
    once, and B is `kept` for those alone.
    """

    dofs: Dofs
    kind: str
    points: slice  # Their Gauss points among the body's, cell by cell.
    unknowns: Array  # (cells, n d), and then any uniform εzz; a held displacement points one past the last unknown
    gradients: Array
    kept: Array | None = None

    @classmethod
    def of(cls, dofs: Dofs, kind: str, points: slice, gradients: Array) -> "Block":
        nodes = dofs.mesh.cells[kind]
        unknowns = dofs.numbers[:, dofs.mesh.axes][nodes].reshape(len(nodes), -1)
        unknowns = np.where(unknowns < 0, dofs.size, unknowns)
        if dofs.axial_strain:
            unknowns = np.pad(unknowns, ((0, 0), (0, 1)), constant_values=dofs.size - 1)
        block = cls(dofs, kind, points, unknowns, gradients)
        return block._merged() if dofs.linked and len(dofs.mesh.axes) == 3 else block

    def _merged(self) -> "Block":
        """This block with B kept, if it has under half as many unknowns as displacements."""
        (count, width), ordered = self.unknowns.shape, np.sort(self.unknowns)
        ordered[:, 1:][np.diff(ordered) == 0] = self.dofs.size
        distinct = np.sort(ordered)[:, : (ordered < self.dofs.size).sum(axis=1).max()]
        if 2 * distinct.shape[1] > width:
            return self
        merge = self.unknowns[:, :, None] == distinct[:, None]
        kept = self.strain_matrices(np.arange(count)) @ merge[:, None].astype(float)
        return replace(self, unknowns=distinct, kept=kept)

    def only(self, cells: Array) -> "Block":
        """What gives the `strain` and the `force` of some cells alone."""
        return replace(self, unknowns=self.unknowns[cells], kept=self.strain_matrices(cells))

    @property
    def nodes(self) -> Array:
        """(cells, n)."""
        return self.dofs.mesh.cells[self.kind]

    @cached_property
    def _gather(self) -> sparse.csr_array:
        """Takes the body's unknowns to the (cells, n, d) displacements."""
        return self.dofs.expansion[(3 * self.nodes[:, :, None] + self.dofs.mesh.axes).ravel()]

    @cached_property
    def _scatter(self) -> sparse.csr_array:
        return self._gather.T.tocsr()

    def strain(self, unknowns: Array) -> Array:
        """(Gauss points, components), without any uniform εzz."""
        symmetriser = _symmetriser(self.dofs.mesh.axes)
        size = symmetriser.shape[2]
        if self.kept is not None:
            own = np.append(unknowns, 0.0)[self.unknowns]
            return (self.kept.reshape(len(own), -1, own.shape[1]) @ own[:, :, None]).reshape(-1, size)
        moved = (self._gather @ unknowns).reshape(*self.nodes.shape, -1)
        return (self.gradients @ moved).reshape(-1, symmetriser.size // size) @ symmetriser.reshape(-1, size)

    def force(self, weighted: Array) -> Array:
        """The forces on the body's unknowns, but for any uniform εzz, of each point's stress times its volume."""
        if self.kept is None:
            return self._scatter @ self._cell_forces(self.gradients, weighted)
        count, width = self.unknowns.shape
        forces = weighted.reshape(count, 1, -1) @ self.kept.reshape(count, -1, width)
        return np.bincount(self.unknowns.ravel(), forces.ravel(), self.dofs.size + 1)[:-1]

    def largest_force(self, weighted: Array) -> Array:
        """As `force`, were every term to add."""
        return abs(self._scatter) @ self._cell_forces(np.abs(self.gradients), weighted)

    def _cell_forces(self, gradients: Array, weighted: Array) -> Array:
        tensors = weighted @ _symmetriser(self.dofs.mesh.axes).reshape(-1, weighted.shape[1]).T
        return (gradients.transpose(0, 2, 1) @ tensors.reshape(*gradients.shape[:2], -1)).ravel()

    def strain_matrices(self, cells: Array) -> Array:
        """B of some cells, (cells, Gauss points, components, a cell's unknowns)."""
        if self.kept is not None:
            return self.kept[cells]
        symmetriser, nodes = _symmetriser(self.dofs.mesh.axes), self.nodes[cells]
        rows, dimension, size = symmetriser.shape
        gradients = self.gradients[cells].reshape(len(cells), -1, rows, nodes.shape[1])
        strain = np.zeros((*gradients.shape[:2], size, nodes.shape[1], dimension))
        for row, axis, component in np.argwhere(symmetriser):
            strain[:, :, component, :, axis] = symmetriser[row, axis, component] * gradients[:, :, row]
        if self.dofs.cylindrical:
            cos, sin = (self.dofs.frames[nodes, 0, axis][:, None, None] for axis in (0, 1))
            x, y = strain[..., 0], strain[..., 1]
            strain[..., 0], strain[..., 1] = cos * x + sin * y, cos * y - sin * x
        matrices = strain.reshape(*strain.shape[:3], -1)
        if self.dofs.axial_strain:
            matrices = np.pad(matrices, ((0, 0), (0, 0), (0, 0), (0, 1)))
            matrices[:, :, 2, -1] = 1.0
        return matrices
