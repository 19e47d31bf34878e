"""A block's sums over its cells, by the compiled kernels."""

import numpy as np

from femhole import kernels
from femhole.arrays import Array
from femhole.fem.blocks import Block
from femhole.kernels import doubles, integers

# The kernels keep B for cells of these many unknowns, by the count of tensor components.
_WIDTHS = {4: (16, 24), 6: (24,)}
# Tetrahedra and bricks go by their gradients.
_SOLIDS = (30, 60)


class CompiledCells:
    """What it adds to has one more place than the body's own array, for held unknowns."""

    def __init__(self, block: Block, volumes: Array, components: int, width: int) -> None:
        (count, unknowns), self._size, self._points = block.unknowns.shape, block.dofs.size, block.points
        points, padding = len(volumes[block.points]) // count, (0, width - unknowns)
        if width in _SOLIDS:
            matrices = doubles(block.gradients, count, 3 * points, width // 3)
        else:
            matrices = block.strain_matrices(np.arange(count))
            matrices = np.pad(matrices, ((0, 0), (0, 0), (0, 0), padding)) if width > unknowns else matrices
            matrices = doubles(matrices, count, points, components, width)
        self._shape, self._entries = (count * points, components), (count, unknowns * (unknowns + 1) // 2)
        self._cells = (
            np.array([count, points, components, unknowns, width, self._size], np.intc),
            integers(np.pad(block.unknowns, ((0, 0), padding), constant_values=self._size), count, width),
            matrices,
            doubles(volumes[block.points], count * points),
        )

    @classmethod
    def of(cls, blocks: list[Block], volumes: Array, components: int) -> list["CompiledCells"]:
        """One for each block, or none if there are no kernels, or none for one of the blocks."""
        widths = [_width(block, components) for block in blocks]
        if not kernels.library() or not all(widths):
            return []
        return [cls(block, volumes, components, width) for block, width in zip(blocks, widths, strict=True)]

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


def _width(block: Block, components: int) -> int:
    """The count of unknowns as which the kernels take the block's cells, or 0."""
    unknowns = block.unknowns.shape[1]
    if unknowns in _SOLIDS and block.kept is None and not block.dofs.cylindrical:
        return unknowns
    return next((width for width in _WIDTHS[components] if width >= unknowns), 0)
