"""Carrying a state from one mesh to another. An r–z mesh is read as the body of revolution that it stands for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.fem.continuum import Continuum
from femhole.fem.dofs import turned_axes
from femhole.fem.recovery import Recovery, polar_angle
from femhole.fem.surface import rows_to_sparse
from femhole.materials.state import MaterialState
from femhole.materials.tensors import MANDEL, rotate, to_plain
from femhole.materials.user import carried_variables
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.locate import locate
from femhole.meshing.mesh import RADIAL

Shift = Callable[[Array], Array] | None
"""From (n, 3) points of a new mesh to the old material that takes their place, if that is not at the same points."""


def _revolved(old: Continuum, new: Continuum) -> bool:
    return old.mesh.axes == RADIAL != new.mesh.axes


def _in_section(points: Array) -> Array:
    return np.column_stack([np.hypot(points[:, 0], points[:, 1]), np.zeros(len(points)), points[:, 2]])


def carry_material(old: Continuum, state: MaterialState, new: Continuum, shift: Shift = None) -> MaterialState:
    """`state` at the Gauss points of `new`, each from the one old cell round it. Points outside `old` are virgin."""
    revolved, count = _revolved(old, new), len(new.volumes)
    weights = sparse.csr_array((count, len(old.volumes)))
    points = new.positions + (shift(new.positions) if shift else 0.0)
    for block, found in zip(old.blocks, locate(old.mesh, _in_section(points) if revolved else points), strict=True):
        values = CELL_TYPES[found.kind].extrapolation(found.reference)
        columns = block.points.start + found.cells[:, None] * values.shape[1] + np.arange(values.shape[1])
        placed = rows_to_sparse(np.ones((len(values), 1)), found.points[:, None], count).T
        weights += placed @ rows_to_sparse(values, columns, len(old.volumes))

    def interpolated(array: Array) -> Array:
        return (weights @ array.reshape(len(array), -1)).reshape(count, *array.shape[1:])

    def carry(array: Array) -> Array:
        carried = interpolated(array)
        if array.ndim == 1:
            return np.maximum(carried, 0.0)
        if not revolved:
            return carried
        angle = -polar_angle(new.positions).reshape(count, *[1] * (array.ndim - 2))
        return rotate(to_plain(carried, old.components), angle) * MANDEL

    carried = {name: carry(array) for name, array in replace(state, variables={}).arrays().items()}
    return MaterialState(**carried, variables=carried_variables(state.variables, weights))


def carry_unknowns(old: Continuum, unknowns: Array, new: Continuum, shift: Shift = None) -> Array:
    """The unknowns of `new` that follow those of `old`. Beyond an r–z mesh, the displacement is that at its rim."""
    shifted = shift(new.mesh.points) if shift else 0.0
    points = new.mesh.points + shifted
    if _revolved(old, new):
        points = np.minimum(_in_section(points), old.mesh.points.max(axis=0))
    sampler = Recovery(old).at(points)
    assert len(sampler.points) == len(points), "the new mesh reaches outside the old"
    moved = sampler.displacement(unknowns) + shifted
    if _revolved(old, new):
        moved = np.einsum("ni,nij->nj", moved, turned_axes(polar_angle(new.mesh.points)))
    return new.dofs.unknowns(moved, unknowns[-1])
