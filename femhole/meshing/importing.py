"""A user's mesh, checked and moved so that its hole lies on the z axis."""

from dataclasses import replace

import numpy as np

from femhole.arrays import Array
from femhole.errors import InputError
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.formats import RawMesh
from femhole.meshing.mesh import PLANE, SOLID, Mesh, nodes_of

MIRRORS = ("symmetry_x", "symmetry_y", "symmetry_z")
ROLES = ("bore", *MIRRORS, "end", "far_end", "side", "far_side", "outer", "fixed")
"""What a named set can stand for."""

# Coordinates are often written with few digits. As a share of the hole's radius:
_ROUNDING = 2e-4


def import_mesh(raw: RawMesh, names: dict[str, str]) -> tuple[Mesh, float]:
    """The mesh and its hole's radius. `names` gives a role's set where that is not called like the role."""
    mesh, numbers = _body(raw)
    sets = {name.casefold(): nodes for name, nodes in raw.sets.items()}
    for role in ROLES:
        name = names.get(role, role)
        if name.casefold() not in sets:
            if role == "bore" or role in names:
                known = ", ".join(filter(None, raw.sets)) or "none"
                raise InputError(f"has no set `{name}` (its sets: {known}); add it, or name another in `sets.{role}`")
            continue
        marked = np.isin(numbers, sets[name.casefold()])
        mesh.surfaces[role] = mesh.boundary_on(marked)
        if not marked.any() or len(mesh.nodes(role)) < marked.sum():
            raise InputError(
                f"the set `{name}` must be whole sides of cells on the boundary, with their mid-side nodes"
            )
    mesh, radius = _centred(mesh)
    _check_mirrors(mesh, radius)
    if not {"symmetry_y", "far_end", "fixed"} & mesh.surfaces.keys():
        raise InputError("nothing holds the part; add one of the sets `symmetry_y`, `far_end` and `fixed`")
    if mesh.axes == SOLID:
        top = mesh.points[:, 2].max()
        mesh = mesh.named(_ROUNDING * radius, entry=lambda p: p[:, 2])
        if "symmetry_z" not in mesh.surfaces:
            mesh = mesh.named(_ROUNDING * radius, exit=lambda p: p[:, 2] - top)
    return mesh, radius


def _body(raw: RawMesh) -> tuple[Mesh, Array]:
    """The cells of the highest dimension, and the file's numbers of their nodes."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    def dimension(kind: str) -> int:
        return 0 if kind == "vertex" else 1 if kind.startswith("line") else 2 if kind.startswith(("tri", "quad")) else 3

    top = max((dimension(kind) for kind, _ in raw.blocks), default=0)
    if top < 2:
        raise InputError("has no surface or volume cells; in Gmsh, put the body in a physical group too")
    blocks = [(kind, cells) for kind, cells in raw.blocks if dimension(kind) == top]
    for kind, cells in blocks:
        if kind not in CELL_TYPES:
            raise InputError(
                f"has {len(cells)} cells of the unsupported type {kind}; use quad8, triangle6, hexahedron20 or tetra10 "
                "(in Gmsh: Mesh.ElementOrder = 2 and Mesh.SecondOrderIncomplete = 1)"
            )
    numbers = np.unique(np.concatenate([cells.ravel() for _, cells in blocks]))
    points = np.pad(raw.points[numbers], ((0, 0), (0, 3 - raw.points.shape[1])))
    if numbers[0] < 0 or not np.isfinite(points).all():
        raise InputError("has a cell whose node is missing or not a number; export it again")
    if top == 2 and np.ptp(points[:, 2]) > 1e-9 * np.ptp(points):
        raise InputError("is two-dimensional but does not lie in a plane of constant z; turn it into the xy plane")

    axes, merged = PLANE if top == 2 else SOLID, {}
    for kind in dict(blocks):
        parts = [_upright(Mesh(points, {k: np.searchsorted(numbers, c)}, axes), k) for k, c in blocks if k == kind]
        cells = np.vstack(parts)
        merged[kind] = cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]
    links = np.hstack([[np.repeat(cells[:, 0], cells.shape[1]), cells.ravel()] for cells in merged.values()])
    pieces, _ = connected_components(
        sparse.coo_array((np.ones(links.shape[1]), tuple(links)), shape=(len(points),) * 2)
    )
    if pieces > 1:
        raise InputError(f"falls into {pieces} pieces; merge coincident nodes, and leave the pin to femhole")
    return Mesh(points, merged, axes), numbers


def _upright(block: Mesh, kind: str) -> Array:
    """A block's cells. A plane block may run clockwise as a whole, but no cell may differ from the rest."""
    cell, cells = CELL_TYPES[kind], block.cells[kind]
    determinants = np.linalg.det(block.jacobians(kind, np.vstack([cell.quadrature()[0], cell.quadrature(5)[0]])))
    clockwise = block.axes == PLANE and np.median(determinants) < 0
    bad = np.flatnonzero(((-determinants if clockwise else determinants) <= 0).any(axis=1))
    if len(bad):
        where = ", ".join(f"{x:.5g}" for x in block.points[cells[bad[0]]].mean(axis=0))
        raise InputError(
            f"has {len(bad)} inverted {kind} elements, the first being number {bad[0] + 1} of its block, "
            f"near ({where}); mend or remesh them"
        )
    return cells[:, cell.mirrored] if clockwise else cells


def _centred(mesh: Mesh) -> tuple[Mesh, float]:
    """The mesh about its hole's axis, from z = 0, and on the positive side of its mirror planes."""
    bore = mesh.points[mesh.nodes("bore"), :2]
    origin = bore.mean(axis=0)
    fit = np.linalg.lstsq(
        np.column_stack([2 * (bore - origin), np.ones(len(bore))]), np.square(bore - origin).sum(axis=1)
    )
    points = mesh.points - [*(origin + fit[0][:2]), mesh.points[:, 2].min()]
    radii = np.hypot(*points[mesh.nodes("bore"), :2].T)
    radius = float(radii.mean())
    if np.ptp(radii) > 5 * _ROUNDING * radius or np.hypot(*points[:, :2].T).min() < 0.99 * radius:
        raise InputError(
            f"the set `bore` is not a round hole along z: its nodes lie {radii.min():.5g} to {radii.max():.5g} "
            "from the nearest axis; put the mid-side nodes on the circle too"
        )
    flips = [name in mesh.surfaces and points[:, axis].mean() < 0 for axis, name in enumerate(MIRRORS[:2])]
    flips.append("symmetry_z" in mesh.surfaces and points[mesh.nodes("symmetry_z"), 2].max() < _ROUNDING * radius)
    points = points * np.where(flips, -1, 1)
    points[:, 2] -= points[:, 2].min()
    points[np.abs(points) < _ROUNDING * radius / 10] = 0.0
    moved = replace(mesh, points=points, surfaces={}).oriented()
    surfaces = {name: moved.boundary_on(np.isin(np.arange(len(points)), mesh.nodes(name))) for name in mesh.surfaces}
    return replace(moved, surfaces=surfaces), radius


def _check_mirrors(mesh: Mesh, radius: float) -> None:
    """Each mirror plane is complete, and together with the bore they make a whole hole."""
    for axis, name in enumerate(MIRRORS):
        level = mesh.points[:, 2].max() if axis == 2 else 0.0
        on_plane = mesh.boundary_on(np.abs(mesh.points[:, axis] - level) <= _ROUNDING * radius)
        if name in mesh.surfaces and not np.array_equal(nodes_of(on_plane), mesh.nodes(name)):
            where = "at mid-thickness" if axis == 2 else f"of constant {'xy'[axis]} through the hole's centre"
            raise InputError(f"the set `{name}` must be all of the boundary in the plane {where}, and nothing else")
    wall = mesh.named(5 * _ROUNDING * radius, wall=lambda p: np.hypot(p[:, 0], p[:, 1]) - radius)
    if len(wall.nodes("wall")) > len(mesh.nodes("bore")):
        raise InputError("the set `bore` leaves out part of the hole's wall; add the rest")
    bore = mesh.points[mesh.nodes("bore")]
    for axis, name in enumerate(MIRRORS[:2]):
        if name not in mesh.surfaces and not bore[:, axis].min() < -0.9 * radius < 0.9 * radius < bore[:, axis].max():
            raise InputError(f"holds only part of the hole, so it needs the set `{name}` on the cut; add it")
