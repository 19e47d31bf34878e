"""A meshed body's arrays: strain from displacement, force from stress, stiffness from tangents."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from femhole import kernels
from femhole.arrays import Array
from femhole.fem.blocks import Block, components_of, geometry
from femhole.fem.compiled_cells import CompiledCells
from femhole.fem.dofs import Dofs
from femhole.fem.hourglass import edge_bowing
from femhole.fem.solvers.cholesky import symmetric_matrix
from femhole.fem.surface import SurfaceRule, rows_to_sparse, surface_rule
from femhole.kernels import integers
from femhole.materials.law import Law
from femhole.materials.plane_stress import update_plane_stress
from femhole.materials.state import MaterialState, Response

# Cells assembled at a time, which keeps their matrices in the processor's cache.
_CHUNK = 64
# A tangent whose sum is within this share of E of the elastic one's differs from it by round-off only.
_ELASTIC = 1e-11
# Springs against hourglass modes, over the elements' stiffness: far above round-off, and far below a slender bar's
# stiffness in bending. They are only in the matrix that is factorised, so they carry no force.
_HOURGLASS = 1e-8


def _incidence(columns: Array, width: int) -> sparse.csr_array:
    return rows_to_sparse(np.ones(columns.shape, dtype=bool), columns.astype(np.int32), width)


def _places_in(pattern: sparse.csr_array, unknowns: Array) -> Array:
    """Where the upper triangles of cells' matrices lie in a pattern's data. Held unknowns' lie one past its end."""
    (count, width), size = unknowns.shape, pattern.shape[0]
    i, j = np.triu_indices(width)
    slots = np.full((count, len(i)), pattern.nnz, dtype=np.intc)
    if kernels.library():
        rows = integers(pattern.indptr, size + 1), integers(pattern.indices, pattern.nnz)
        kernels.call("find_slots", count, width, integers(unknowns, count, width), size, *rows, slots)
        return slots
    places = sparse.csr_array((np.arange(pattern.nnz), pattern.indices, pattern.indptr), shape=pattern.shape)
    for start in range(0, count, 16 * _CHUNK):
        own, some = unknowns[start : start + 16 * _CHUNK], slots[start : start + 16 * _CHUNK]
        low, high = np.minimum(own[:, i], own[:, j]), np.maximum(own[:, i], own[:, j])
        some[high < size] = places[low[high < size], high[high < size]]
    return slots


class Continuum:
    """The Gauss points of all cells stand in one batch, with the tensor `components` that the model needs.

    A plane model has unit thickness, and an r–z model spans one radian. `unstressed` is the normal component, if any,
    whose strain is found so that its stress vanishes: 2 in plane stress, and 1 in an r–z ring that is split.
    """

    def __init__(self, dofs: Dofs, law: Law, unstressed: int | None = None) -> None:
        self.dofs, self.mesh, self.unstressed, self.size = dofs, dofs.mesh, unstressed, dofs.size
        self.components = components_of(self.mesh.axes)
        self.law = law.in_components(self.components)
        self.blocks: list[Block] = []
        positions, volumes, start = [], [], 0
        for kind in self.mesh.cells:
            position, volume, gradients = geometry(self.mesh, kind)
            self.blocks.append(Block.of(dofs, kind, slice(start, start + volume.size), gradients))
            positions.append(position.reshape(-1, 3))
            volumes.append(volume.ravel())
            start += volume.size
        self.positions: Array = np.vstack(positions)
        self.volumes: Array = np.concatenate(volumes)
        self._rules: dict[str, SurfaceRule] = {}

    def rule(self, surface: str) -> SurfaceRule:
        """Quadrature on one of the mesh's surfaces."""
        if surface not in self._rules:
            self._rules[surface] = surface_rule(self.mesh, surface)
        return self._rules[surface]

    @property
    def points(self) -> Array:
        return self.mesh.points

    @property
    def expansion(self) -> sparse.csr_array:
        return self.dofs.expansion

    def virgin(self) -> MaterialState:
        return self.law.virgin(len(self.volumes), len(self.components))

    def respond(self, strain: Array, old: MaterialState, elastic: bool = False) -> Response:
        """The law's response at the Gauss points. If `elastic`, nothing yields and plastic strain stays as it is."""
        law = self.law.without_flow() if elastic else self.law
        if self.unstressed is None:
            return law.update(strain, old)
        return update_plane_stress(law, strain, old, self.unstressed)

    @cached_property
    def _compiled(self) -> list[CompiledCells]:
        return CompiledCells.of(self.blocks, self.volumes, len(self.components))

    def strain(self, unknowns: Array) -> Array:
        """(Gauss points, components)."""
        parts = [block.strain(unknowns) for block in self._compiled or self.blocks]
        strain = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if self.dofs.axial_strain:
            strain[:, 2] = unknowns[-1]
        return strain

    def force(self, stress: Array) -> Array:
        """∫ Bᵀσ dV on the unknowns."""
        if self._compiled:
            force = np.zeros(self.size + 1)
            for cells in self._compiled:
                cells.add_force(stress, force)
            return force[:-1]
        weighted, force = stress * self.volumes[:, None], np.zeros(self.size)
        for block in self.blocks:
            force += block.force(weighted[block.points])
        if self.dofs.axial_strain:
            force[-1] = weighted[:, 2].sum()
        return force

    @cached_property
    def areas(self) -> Array:
        """For each unknown, the force that a unit stress can put on it. It turns a residual force into a stress."""
        weighted, areas = np.outer(self.volumes, np.ones(len(self.components))), np.zeros(self.size)
        for block in self.blocks:
            areas += block.largest_force(weighted[block.points])
        if self.dofs.axial_strain:
            areas[-1] = self.volumes.sum()
        return areas

    @cached_property
    def pattern(self) -> sparse.csr_array:
        """Where the upper triangle of the stiffness matrix has entries."""
        # Nodes are linked first, since they are far fewer than the unknowns' pairs.
        cells = sparse.vstack([_incidence(block.nodes, len(self.points)) for block in self.blocks], format="csr")
        numbers = np.where(self.dofs.numbers < 0, self.size, self.dofs.numbers)
        if self.dofs.axial_strain:
            numbers = np.pad(numbers, ((0, 0), (0, 1)), constant_values=self.size - 1)
        owned = _incidence(numbers, self.size + 1)[:, :-1]
        linked = owned.T.tocsr() @ (cells.T.tocsr() @ cells) @ owned
        rows = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(linked.indptr))
        linked.data &= linked.indices >= rows
        linked.eliminate_zeros()
        linked.sort_indices()
        return linked.copy()

    @cached_property
    def _slots(self) -> dict[str, tuple[Array, Array]]:
        """By cell type: the upper triangle's places in a cell's matrix, and each one's place in the pattern's data."""
        slots = {}
        for block in self.blocks:
            i, j = np.triu_indices(block.unknowns.shape[1])
            slots[block.kind] = (i * block.unknowns.shape[1] + j, _places_in(self.pattern, block.unknowns))
        return slots

    @cached_property
    def elasticity(self) -> Array:
        """The symmetric part of the undamaged elastic tangent, (components, components)."""
        size = len(self.components)
        tangent = self.respond(np.zeros((1, size)), self.law.virgin(1, size), elastic=True).tangent[0]
        return (tangent + tangent.T) / 2

    @cached_property
    def elastic_stiffness(self) -> Array:
        data = np.zeros(self.pattern.nnz + 1)
        tangent = np.broadcast_to(self.elasticity, (len(self.volumes), *self.elasticity.shape))
        self._assemble(data, tangent, 0 * self.elasticity)
        if (springs := self._hourglass_springs) is not None:
            data[:-1] += springs[self.pattern.nonzero()]
        return data[:-1]

    @cached_property
    def _hourglass_springs(self) -> sparse.csr_array | None:
        if (bowing := edge_bowing(self.dofs)) is None:
            return None
        stiffness = self.law.E * np.median(self.areas) ** 2 / self.volumes.mean()
        return sparse.csr_array(_HOURGLASS * stiffness * (bowing.T @ bowing))

    @property
    def elastic_diagonal(self) -> Array:
        return self.elastic_stiffness[self.pattern.indptr[:-1]]

    def _changed(self, tangent: Array, base: Array) -> Iterator[tuple[Block, Array]]:
        """Each block, with those of its cells whose tangents differ from a `base`.

        One sum of each tangent's entries finds them, with weights that no law is likely to cancel. To miss one would
        only cost iterations, since the residual does not depend on it.
        """
        weights = np.sqrt(np.arange(2, 2 + base.size))
        changes = np.abs(tangent.reshape(len(tangent), -1) @ weights - base.ravel() @ weights)
        for block in self.blocks:
            left = changes[block.points].reshape(len(block.nodes), -1) > _ELASTIC * self.law.E
            yield block, np.flatnonzero(left.any(axis=1))

    def linearised(self, tangent: Array) -> Callable[[Array], Array]:
        """∫ BᵀDB dV as a function of a step in the unknowns, with D each point's `tangent` as it is."""
        if self._compiled:
            return partial(self._compiled_product, tangent)
        if len(self.blocks) > 1 or self.blocks[0].kept is None or self._hourglass_springs is not None:
            return lambda step: self.force(np.einsum("pij,pj->pi", tangent, self.strain(step)))
        # A wedge's matrix is far smaller than its B, so only the cells that differ from it are gone through.
        ((block, cells),) = self._changed(tangent, self.elasticity)
        if not len(cells):
            return self._elastic_matrix.dot
        some, points = block.only(cells), np.arange(len(tangent)).reshape(len(block.nodes), -1)[cells].ravel()
        change = (tangent[points] - self.elasticity) * self.volumes[points, None, None]
        return lambda step: self._elastic_matrix @ step + some.force(np.einsum("pij,pj->pi", change, some.strain(step)))

    def _compiled_product(self, tangent: Array, step: Array) -> Array:
        force = np.zeros(self.size + 1)
        for cells in self._compiled:
            cells.add_product(tangent, step, force)
        return force[:-1]

    @cached_property
    def _elastic_matrix(self) -> sparse.csr_array:
        return symmetric_matrix(self.pattern, self.elastic_stiffness)

    def stiffness(self, tangent: Array) -> Array:
        """The data of `pattern` for ∫ BᵀDB dV, with D the symmetric part of each point's `tangent`."""
        data = np.append(self.elastic_stiffness, 0.0)
        self._assemble(data, tangent, self.elasticity)
        return data[:-1]

    def _assemble(self, data: Array, tangent: Array, base: Array) -> None:
        """Add the stiffness of the `tangent`'s symmetric part less a `base`."""
        if self._compiled:
            for block, compiled in zip(self.blocks, self._compiled, strict=True):
                compiled.add_stiffness(tangent, base, _ELASTIC * self.law.E, self._slots[block.kind][1], data)
            return
        for block, changed in self._changed(tangent, base):
            for cells, own in self._chunks(block, changed, tangent):
                self._add(data, block, cells, (own + own.transpose(0, 1, 3, 2)) / 2 - base)

    def whole_stiffness(self, tangent: Array) -> sparse.csr_array:
        """∫ BᵀDB dV with D as it is, for a law whose tangent is far from symmetric."""
        total = sparse.csr_array((self.size + 1, self.size + 1))
        for block in self.blocks:
            chunks = self._chunks(block, np.arange(len(block.nodes)), tangent)
            rows, columns = np.broadcast_arrays(block.unknowns[:, :, None], block.unknowns[:, None])
            values = np.concatenate([self._cell_matrices(block, *chunk).ravel() for chunk in chunks])
            total += sparse.csr_array((values, (rows.ravel(), columns.ravel())), shape=total.shape)
        return total[:-1, :-1] if self._hourglass_springs is None else total[:-1, :-1] + self._hourglass_springs

    def _chunks(self, block: Block, cells: Array, tangent: Array) -> Iterator[tuple[Array, Array]]:
        """Some of a block's `cells` at a time, with their (cells, Gauss points, components, components) tangents."""
        tangents = tangent[block.points].reshape(len(block.nodes), -1, *tangent.shape[1:])
        chunk = _CHUNK * (60 // block.unknowns.shape[1]) ** 2
        for start in range(0, len(cells), chunk):
            yield cells[start : start + chunk], tangents[cells[start : start + chunk]]

    def _cell_matrices(self, block: Block, cells: Array, tangents: Array) -> Array:
        """BᵀDB, (cells, a cell's unknowns, a cell's unknowns)."""
        strain, volumes = block.strain_matrices(cells), self.volumes[block.points].reshape(len(block.nodes), -1, 1, 1)
        stress, flat = (tangents * volumes[cells]) @ strain, (len(cells), -1, strain.shape[-1])
        return strain.reshape(flat).transpose(0, 2, 1) @ stress.reshape(flat)

    def _add(self, data: Array, block: Block, cells: Array, tangents: Array) -> None:
        upper, slots = self._slots[block.kind]
        values = self._cell_matrices(block, cells, tangents).reshape(len(cells), -1).take(upper, axis=1)
        if self.dofs.linked and block.kept is None:
            # Two of a cell's displacements that share an unknown meet on the diagonal twice.
            unknowns, (i, j) = block.unknowns[cells], np.divmod(upper, block.unknowns.shape[1])
            values = values * (1 + ((unknowns[:, i] == unknowns[:, j]) & (i != j)))
        np.add.at(data, slots[cells].ravel(), values.ravel())
