"""A block's sums over its cells, by the compiled kernels."""

import numpy as np

from femhole import kernels
from femhole.arrays import Array
from femhole.fem.blocks import Block
from femhole.kernels import doubles, integers

# The kernels are compiled for cells of these many unknowns, by the count of tensor components.
_WIDTHS = {4: (16, 24), 6: (24,)}


class CompiledCells:
    """It keeps every cell's B. What it adds to has one more place than the body's own array, for held unknowns."""

    def __init__(self, block: Block, volumes: Array, width: int) -> None:
        (count, unknowns), self._size, self._points = block.unknowns.shape, block.dofs.size, block.points
        matrices, padding = block.strain_matrices(np.arange(count)), (0, width - unknowns)
        if width > unknowns:
            matrices = np.pad(matrices, ((0, 0), (0, 0), (0, 0), padding))
        _, points, components, _ = matrices.shape
        self._shape, self._entries = (count * points, components), (count, unknowns * (unknowns + 1) // 2)
        self._cells = (
            np.array([count, points, components, unknowns, self._size], np.intc),
            integers(np.pad(block.unknowns, ((0, 0), padding), constant_values=self._size), count, width),
            doubles(matrices, count, points, components, width),
            doubles(volumes[block.points], count * points),
        )

    @classmethod
    def of(cls, blocks: list[Block], volumes: Array, components: int) -> list["CompiledCells"]:
        """One for each block, or none if there are no kernels, or a cell's B is too large to be worth keeping."""
        widths = [[each for each in _WIDTHS[components] if each >= block.unknowns.shape[1]] for block in blocks]
        if not kernels.library() or not all(widths):
            return []
        return [cls(block, volumes, fitting[0]) for block, fitting in zip(blocks, widths, strict=True)]

    def strain(self, unknowns: Array) -> Array:
        strain = np.empty(self._shape)
        kernels.call("strains", *self._cells, doubles(unknowns, self._size), strain)
        return strain

    def add_force(self, stress: Array, force: Array) -> None:
        kernels.call("add_forces", *self._cells, doubles(stress[self._points], *self._shape), force)

    def add_product(self, tangent: Array, step: Array, force: Array) -> None:
        kernels.call("add_products", *self._cells, *self._tangents(tangent), doubles(step, self._size), force)

    def add_stiffness(self, tangent: Array, base: Array, negligible: float, slots: Array, data: Array) -> None:
        """Add that of the `tangent` less a `base`, wherever the two differ."""
        base, slots = doubles(base, self._shape[1], self._shape[1]), integers(slots, *self._entries)
        kernels.call("add_stiffness", *self._cells, *self._tangents(tangent), base, negligible, slots, data)

    def _tangents(self, tangent: Array) -> tuple[Array, int]:
        """The block's own, and how far apart they lie."""
        points, size = self._shape
        if not tangent.strides[0]:
            return doubles(tangent[0], size, size), 0
        return doubles(tangent[self._points], points, size, size), size * size
