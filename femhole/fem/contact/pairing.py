"""Pairing a surface with another body's mesh, or with a rigid body's surface."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import InputError
from femhole.fem.contact.mortar import Mortar, Pairing, Placement
from femhole.fem.contact.segments import cut
from femhole.fem.continuum import Continuum
from femhole.fem.names import split
from femhole.fem.surface import SurfaceRule, rule_at, surface_rule
from femhole.fem.system import System
from femhole.materials.tensors import dot, norm, outer
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.locate import invert
from femhole.meshing.mesh import Mesh

# A node that faces the other surface with less than this share of its area would weigh the gap by a sliver alone.
_COVERED = 0.05
# The step for a rigid surface's normal by central differences, as a share of the paired surface's size.
_DIFFERENCE = 1e-6


def pair_meshes(system: System, first: str, second: str) -> Pairing:
    """Each point of the surface `first` with the point of `second` that lies opposite it before anything moves."""
    whole = system.rule(first)
    system.rule(second)
    meshes = [system.continuum(place).mesh for place in (first, second)]
    rules, opposites = [], []
    deepest = sum(_thickness(system.continuum(place)) for place in (first, second)) / 2
    surfaces = (mesh.surfaces[split(place)[1]].items() for mesh, place in zip(meshes, (first, second), strict=True))
    for (kind, sides), (other_kind, others) in product(*surfaces):
        cell, other_cell, other_nodes = CELL_TYPES[kind], CELL_TYPES[other_kind], meshes[1].points[others]
        normals = _centre_normals(meshes[0], kind, sides), _centre_normals(meshes[1], other_kind, others)
        pieces = cut(cell, meshes[0].points[sides], other_cell, other_nodes, normals, deepest)
        if not len(pieces.side):
            continue
        rule = rule_at(meshes[0], kind, sides[pieces.side], pieces.reference, pieces.weights)
        reference = _along_normals(meshes[1], other_kind, others[pieces.opposite], rule)
        rules.append(rule)
        opposites.append(rule_at(meshes[1], other_kind, others[pieces.opposite], reference, pieces.weights))
    complaint = f"`{first}` and `{second}` nowhere face each other; check the boundaries' names"
    if not rules:
        raise InputError(complaint)
    rule, opposite = SurfaceRule.joined(rules), SurfaceRule.joined(opposites)
    mortar = covered(rule, whole, complaint)
    gap = dot(opposite.positions - rule.positions, rule.normals)
    return paired(system, mortar, (first, rule.values), (second, opposite.values), -rule.normals, gap)


def _thickness(body: Continuum) -> float:
    """Twice the volume over the area: a plate's thickness, or a disc's radius."""
    outline = surface_rule(replace(body.mesh, surfaces={"all": body.mesh.boundary}), "all")
    return float(2 * body.volumes.sum() / outline.areas.sum())


def covered(rule: SurfaceRule, whole: SurfaceRule, complaint: str) -> Mortar:
    """The mortar of the nodes to which a `rule` on part of a surface leaves enough of their area on the `whole`."""
    areas, full = (each.shares.T @ each.areas for each in (rule, whole))
    nodes = np.flatnonzero((full > 0) & (areas > _COVERED * full))
    if not len(nodes):
        raise InputError(complaint)
    return Mortar(rule, nodes)


def _centre_normals(mesh: Mesh, kind: str, sides: Array) -> Array:
    centres = np.tile(CELL_TYPES[kind].nodes.mean(axis=0), (len(sides), 1))
    return rule_at(mesh, kind, sides, centres, np.ones(len(sides))).normals


def _along_normals(mesh: Mesh, kind: str, sides: Array, rule: SurfaceRule) -> Array:
    """The reference coordinates at which the normal of each of the rule's points meets its own one of the `sides`."""
    offsets = mesh.points[sides] - rule.positions[:, None]
    seen = offsets - dot(offsets, rule.normals[:, None])[:, :, None] * rule.normals[:, None]
    return invert(CELL_TYPES[kind], seen, np.zeros_like(rule.positions))


def rigid_pairer(
    system: System, first: str, second: str, distance: Callable[[Array], Array]
) -> Callable[[Placement], Pairing]:
    """Pairs the surface `first` with a rigid body, anew wherever the two have got to."""
    rule, axes = system.rule(first), list(system.axes)
    mortar, step = Mortar(rule), _DIFFERENCE * np.ptp(rule.positions, axis=0).max()
    everywhere = sparse.csr_array(np.ones((len(rule.areas), 1)))

    def outside(points: Array) -> Array:
        found = np.asarray(distance(points[:, axes].T), dtype=float)
        if found.shape != (len(points),) or not np.isfinite(found).all():
            raise InputError(f"`{second}`: its `distance` must give one finite number for each point")
        return found

    def pair(placement: Placement) -> Pairing:
        moved = rule.values @ system.displacement(split(first)[0], placement.unknowns) + placement.travel
        moved -= system.displacement(second, placement.unknowns)
        points = rule.positions + moved
        gradient = np.column_stack([outside(points + way) - outside(points - way) for way in step * np.eye(3)])
        normals = np.where(gradient.any(axis=1, keepdims=True), gradient, -rule.normals)
        normals /= norm(normals)[:, None]
        gap = outside(points) - dot(normals, moved)
        return paired(system, mortar, (first, rule.values), (second, everywhere), normals, gap)

    return pair


def paired(
    system: System,
    mortar: Mortar,
    first: tuple[str, sparse.csr_array],
    second: tuple[str, sparse.csr_array],
    normals: Array,
    gap: Array,
) -> Pairing:
    """The pairing of two places, each with what interpolates its nodes at the mortar's points.

    `normals` (points, 3) and `gap` (points,) are at those points too. No one pair of tangents runs smoothly over every
    surface, so the slip is averaged as a vector, and then resolved along each node's own tangents.
    """
    directions = np.concatenate([normals[:, None], np.eye(3) - outer(normals, normals)], axis=1)
    ours, theirs = (
        mortar.motion(values, directions) @ system.expansion(split(place)[0]) for place, values in (first, second)
    )
    count, dimension = len(mortar.nodes), len(system.axes)
    resolve = np.zeros((count, dimension, 4))
    resolve[:, 0, 0], resolve[:, 1:, 1:] = 1.0, _tangents(mortar.mean(normals), system.axes)
    blocks = sparse.bsr_array((resolve, np.arange(count), np.arange(count + 1))).tocsr()
    motion = sparse.csr_array(blocks @ (ours - theirs))
    return Pairing(mortar.nodes, mortar.areas, resolve @ mortar.mean(directions), motion, mortar.mean(gap))


def _tangents(normals: Array, axes: tuple[int, ...]) -> Array:
    """(n, dimension − 1, 3) unit vectors at right angles to `normals` and to each other."""
    normals = normals / norm(normals)[:, None]
    if len(axes) == 2:
        return np.cross(np.cross(*np.eye(3)[list(axes)]), normals)[:, None]
    # A direction along which no drawn surface is likely to point, so that the tangents turn smoothly with the normal.
    first = np.cross([0.3, 0.5, 0.81], normals)
    first /= np.maximum(norm(first), 1e-300)[:, None]
    return np.stack([first, np.cross(normals, first)], axis=1)
