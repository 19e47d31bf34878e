"""A meshed body: strain from displacement, force from stress, stiffness from tangents."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import AnalysisError
from femhole.fem.dofs import Dofs
from femhole.materials.law import Law, MaterialState, Response
from femhole.materials.plane_stress import update_plane_stress
from femhole.materials.tensors import PAIRS
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.mesh import RADIAL

# Cells assembled at a time, which keeps their matrices in the processor's cache.
_CHUNK = 128


@dataclass(frozen=True)
class Block:
    """The cells of one type."""

    kind: str
    points: slice  # Their Gauss points among the body's, cell by cell.
    unknowns: Array  # (cells, d); a held displacement points one past the last unknown
    strain: Array  # (cells, Gauss points × components, d), the B matrix


class Body:
    """Gauss points of all cells stand in one batch, with the tensor `components` that the model needs.

    A plane model has unit thickness, and an r–z model spans one radian.
    """

    def __init__(self, dofs: Dofs, law: Law, plane_stress: bool = False) -> None:
        self.dofs, self.mesh, self.law, self.plane_stress = dofs, dofs.mesh, law, plane_stress
        self.size = dofs.size
        self.components = tuple(k for k, (i, j) in enumerate(PAIRS) if i == j or {i, j} <= set(self.mesh.axes))
        self.blocks: list[Block] = []
        positions, volumes, start = [], [], 0
        for kind in self.mesh.cells:
            position, volume, unknowns, strain = self._discretise(kind)
            self.blocks.append(Block(kind, slice(start, start + volume.size), unknowns, strain))
            positions.append(position.reshape(-1, 3))
            volumes.append(volume.ravel())
            start += volume.size
        self.positions: Array = np.vstack(positions)
        self.volumes: Array = np.concatenate(volumes)

    def _discretise(self, kind: str) -> tuple[Array, Array, Array, Array]:
        mesh, nodes, axes = self.mesh, self.mesh.cells[kind], list(self.mesh.axes)
        at, weights = CELL_TYPES[kind].quadrature()
        values, reference_gradients = CELL_TYPES[kind].shape(at)
        jacobians = mesh.jacobians(kind, at)
        position, volume = values @ mesh.points[nodes], np.linalg.det(jacobians) * weights
        if (volume <= 0).any():
            raise AnalysisError("the mesh has an inverted element; raise `mesh.refinement`")
        gradients = reference_gradients @ np.linalg.inv(jacobians)

        strain = np.zeros((*volume.shape, len(self.components), nodes.shape[1], len(axes)))
        for row, (i, j) in enumerate(PAIRS[k] for k in self.components):
            if i in axes and j in axes:
                factor = 1.0 if i == j else 0.5**0.5
                strain[:, :, row, :, axes.index(i)] = factor * gradients[..., axes.index(j)]
                strain[:, :, row, :, axes.index(j)] = factor * gradients[..., axes.index(i)]
        if mesh.axes == RADIAL:
            strain[:, :, 1, :, 0] = values / position[:, :, :1]
            volume = volume * position[:, :, 0]
        frames = self.dofs.frames[:, axes][:, :, axes]
        if (frames[:, 0, 0] != 1).any():
            strain = np.einsum("eqcnj,enij->eqcni", strain, frames[nodes])

        strain = strain.reshape(*strain.shape[:3], -1)
        unknowns = self.dofs.numbers[:, axes][nodes].reshape(len(nodes), -1)
        unknowns = np.where(unknowns < 0, self.size, unknowns)
        if self.dofs.axial_strain:
            strain = np.pad(strain, ((0, 0), (0, 0), (0, 0), (0, 1)))
            strain[:, :, 2, -1] = 1.0
            unknowns = np.pad(unknowns, ((0, 0), (0, 1)), constant_values=self.size - 1)
        return position, volume, unknowns, np.ascontiguousarray(strain.reshape(len(nodes), -1, unknowns.shape[1]))

    def virgin(self) -> MaterialState:
        return self.law.virgin(len(self.volumes), len(self.components))

    def respond(self, strain: Array, old: MaterialState) -> Response:
        return update_plane_stress(self.law, strain, old) if self.plane_stress else self.law.update(strain, old)

    @contextmanager
    def kept_elastic(self) -> Iterator[None]:
        """Meanwhile nothing yields, and plastic strain stays as it is."""
        law, self.law = self.law, replace(self.law, flow_curve=None)
        try:
            yield
        finally:
            self.law = law

    def strain(self, unknowns: Array) -> Array:
        """(Gauss points, components)."""
        padded = np.append(unknowns, 0.0)
        parts = [(block.strain @ padded[block.unknowns][:, :, None]).ravel() for block in self.blocks]
        return np.concatenate(parts).reshape(-1, len(self.components))

    def force(self, stress: Array) -> Array:
        """∫ Bᵀσ dV."""
        weighted = stress * self.volumes[:, None]
        return self._gather([weighted[b.points].reshape(len(b.strain), 1, -1) @ b.strain for b in self.blocks])

    @cached_property
    def areas(self) -> Array:
        """For each unknown, the force that a unit stress can put on it. It turns a residual force into a stress."""
        volumes = np.repeat(self.volumes, len(self.components)).reshape(-1, len(self.components))
        return self._gather([volumes[b.points].reshape(len(b.strain), 1, -1) @ np.abs(b.strain) for b in self.blocks])

    def _gather(self, forces: list[Array]) -> Array:
        total = np.zeros(self.size + 1)
        for block, force in zip(self.blocks, forces, strict=True):
            total += np.bincount(block.unknowns.ravel(), force.ravel(), self.size + 1)
        return total[:-1]

    @cached_property
    def pattern(self) -> sparse.csr_array:
        """Where the upper triangle of the stiffness matrix has entries."""
        incidences = []
        for block in self.blocks:
            starts = np.arange(len(block.unknowns) + 1) * block.unknowns.shape[1]
            data = (np.ones(block.unknowns.size, dtype=bool), block.unknowns.ravel(), starts)
            incidences.append(sparse.csr_array(data, shape=(len(block.unknowns), self.size + 1)))
        incidence = sparse.vstack(incidences, format="csr")[:, :-1]
        pattern = sparse.triu(incidence.T @ incidence, format="csr")
        pattern.sort_indices()
        return pattern

    @cached_property
    def _slots(self) -> list[tuple[Array, Array]]:
        """Per block: the upper triangle's places in a cell's matrix, and each one's place in the pattern's data."""
        pattern = self.pattern
        places = sparse.csr_array((np.arange(pattern.nnz), pattern.indices, pattern.indptr), shape=pattern.shape)
        slots = []
        for block in self.blocks:
            i, j = np.triu_indices(block.unknowns.shape[1])
            slot = np.full((len(block.unknowns), len(i)), pattern.nnz, dtype=np.int32)
            for start in range(0, len(slot), 16 * _CHUNK):
                unknowns, some = block.unknowns[start : start + 16 * _CHUNK], slot[start : start + 16 * _CHUNK]
                low, high = np.minimum(unknowns[:, i], unknowns[:, j]), np.maximum(unknowns[:, i], unknowns[:, j])
                free = high < self.size
                some[free] = places[low[free], high[free]]
            slots.append((i * block.unknowns.shape[1] + j, slot))
        return slots

    @cached_property
    def elasticity(self) -> Array:
        """The undamaged elastic tangent, (components, components)."""
        return self.respond(np.zeros((1, len(self.components))), self.law.virgin(1, len(self.components))).tangent[0]

    @cached_property
    def elastic_stiffness(self) -> Array:
        data = np.zeros(self.pattern.nnz + 1)
        self._add(data, np.broadcast_to(self.elasticity, (len(self.volumes), *self.elasticity.shape)))
        return data[:-1]

    @property
    def elastic_diagonal(self) -> Array:
        return self.elastic_stiffness[self.pattern.indptr[:-1]]

    def stiffness(self, tangent: Array) -> Array:
        """The data of `pattern` for ∫ BᵀDB dV, with D the symmetric part of each point's `tangent`.

        Only the cells that have left the elastic tangent are assembled anew.
        """
        data = np.append(self.elastic_stiffness, 0.0)
        self._add(data, (tangent + tangent.transpose(0, 2, 1)) / 2 - self.elasticity)
        return data[:-1]

    def _add(self, data: Array, tangent: Array) -> None:
        for block, (upper, slots) in zip(self.blocks, self._slots, strict=True):
            cells, size, width = len(block.strain), len(self.components), block.unknowns.shape[1]
            tangents = tangent[block.points].reshape(cells, -1, size, size)
            volumes = self.volumes[block.points].reshape(cells, -1, 1, 1)
            active = np.flatnonzero(np.abs(tangents).max(axis=(1, 2, 3)) > 1e-12 * self.law.E)
            for start in range(0, len(active), _CHUNK):
                some = active[start : start + _CHUNK]
                strain = block.strain[some]
                stress = (tangents[some] * volumes[some]) @ strain.reshape(len(some), -1, size, width)
                matrices = (strain.transpose(0, 2, 1) @ stress.reshape(strain.shape)).reshape(len(some), -1)
                values = matrices.take(upper, axis=1)
                if self._linked:
                    # Two of a cell's displacements that share an unknown meet on the diagonal twice.
                    unknowns, (i, j) = block.unknowns[some], np.divmod(upper, width)
                    values = values * (1 + ((unknowns[:, i] == unknowns[:, j]) & (i != j)))
                np.add.at(data, slots[some].ravel(), values.ravel())

    @cached_property
    def _linked(self) -> bool:
        return int((self.dofs.numbers >= 0).sum()) > self.size - self.dofs.axial_strain
