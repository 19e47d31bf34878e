"""The ring or plate as a finite-element body, with its supports and unit loads."""

from functools import cached_property
from math import pi

import numpy as np

from femhole.arrays import Array
from femhole.case.case import Case
from femhole.case.steps import Loads
from femhole.fem.body import Body
from femhole.fem.dofs import Dofs
from femhole.fem.surface import SurfaceRule, surface_rule
from femhole.materials.law import Law
from femhole.meshing.mesh import Mesh
from femhole.meshing.outline import Outline
from femhole.process.discretisation import Density, Layout, density_of, support_radius

_ENDS, _SIDES = ("end", "far_end"), ("side", "far_side")


def symmetric_dofs(case: Case, mesh: Mesh) -> Dofs:
    """The unknowns of a part or pin, with its mirror planes and cyclic faces applied."""
    cyclic = "cyclic_0" in mesh.surfaces
    dofs = Dofs(mesh, cylindrical=cyclic, axial_strain=case.model in ("open_ends", "closed_ends"))
    for axis, name in enumerate(("symmetry_x", "symmetry_y", "symmetry_z")):
        dofs.hold(mesh.nodes(name), axis)
    if cyclic:
        radius = np.hypot(mesh.points[:, 0], mesh.points[:, 1])
        keys = np.round(np.array([radius, mesh.points[:, 2]]) / radius.min(), 5)
        first, second = (nodes[np.lexsort(keys[:, nodes])] for nodes in map(mesh.nodes, ("cyclic_0", "cyclic_1")))
        for axis in mesh.axes:
            dofs.link(second, first, axis)
    return dofs


def make_body(case: Case, dofs: Dofs, law: Law) -> Body:
    return Body(dofs, law, plane_stress=case.model == "plane_stress")


class Model:
    """The part. Its supports and loads follow from the names of the mesh's surfaces (see `meshing.shapes`)."""

    def __init__(self, case: Case, mesh: Mesh, outline: Outline, density: Density | None = None) -> None:
        self.case, self.mesh, self.outline, self.density = case, mesh, outline, density or density_of(case)
        self.is_round = case.geometry.shape == "annulus"
        mirrors = (self.is_round or f"symmetry_{axis}" in mesh.surfaces for axis in "xy")
        self.layout = Layout(*mirrors, mirror_z="symmetry_z" in mesh.surfaces)  # type: ignore[misc]
        self.thickness = (case.has_thickness and case.geometry.thickness) or 1.0
        self.body = make_body(case, self._restrained(symmetric_dofs(case, mesh)), case.material.law())
        self.bore: SurfaceRule = surface_rule(mesh, "bore")
        perimeter = 2 * pi * outline.radius + 4 * (outline.x + outline.y)
        self.share = float(self.bore.areas.sum()) / (perimeter * self.thickness)
        """The share of the whole part that is modelled."""

    def _restrained(self, dofs: Dofs) -> Dofs:
        mesh, layout = self.mesh, self.layout
        x, y, z = mesh.points.T
        if "cyclic_0" in mesh.surfaces:
            dofs.hold(mesh.nodes("outer"), 1)
        if getattr(self.case.geometry, "pitch", None):
            # Half-way to the next hole is a mirror plane that moves.
            dofs.link(mesh.nodes("end"), mesh.nodes("end")[0], 1)
        if "fixed" in mesh.surfaces:
            for axis in mesh.axes:
                dofs.hold(mesh.nodes("fixed"), axis)
            return dofs
        if not layout.mirror_y:
            dofs.hold(mesh.nodes("far_end"), 1)
        if not layout.mirror_x:
            dofs.hold(int(np.lexsort((z, x, y.round(9)))[0]), 0)
        if self.case.has_thickness and not layout.mirror_z:
            dofs.hold(int(np.lexsort((np.hypot(x, y), np.isclose(z, z.max())))[-1]), 2)
        return dofs

    @cached_property
    def _on_support(self) -> Array:
        nodes = self.mesh.nodes("exit")
        return nodes[np.hypot(*self.mesh.points[nodes, :2].T) >= support_radius(self.case) * (1 - 1e-6)]

    @cached_property
    def supported(self) -> Array:
        """The unknowns that the support holds while a mandrel moves."""
        numbers = self.body.dofs.numbers[self._on_support, 2]
        return numbers[numbers >= 0]

    @property
    def free_faces(self) -> Array:
        """The nodes of the entry and exit faces that nothing ever loads or holds."""
        loaded = np.concatenate([self._on_support, self.mesh.nodes("fixed")])
        return np.setdiff1d(np.union1d(self.mesh.nodes("entry"), self.mesh.nodes("exit")), loaded)

    def _pressure(self, *names: str, closes_ends: bool = False) -> Array:
        force = np.zeros(self.body.size)
        for rule in (surface_rule(self.mesh, name) for name in names if name in self.mesh.surfaces):
            force -= self.body.dofs.expansion.T @ rule.nodal_forces(rule.normals)
            if closes_ends and self.case.model == "closed_ends":
                # The pressure times the area that the surface encloses, by the divergence theorem.
                force[-1] -= np.einsum("p,pi,pi->", rule.areas, rule.positions, rule.normals) / 2
        return force

    @cached_property
    def _unit_loads(self) -> dict[str, Array]:
        anticlockwise = np.cross(self.bore.normals, [0.0, 0.0, 1.0]) / (2 * pi * self.outline.radius**2)
        return {
            "bore": self._pressure("bore", closes_ends=True),
            "outer": self._pressure("outer", *_ENDS, *_SIDES, closes_ends=True),
            "torque": self.body.dofs.expansion.T @ self.bore.nodal_forces(anticlockwise),
            "stress": -self._pressure(*_ENDS),
            "transverse": -self._pressure(*_SIDES),
        }

    def force(self, loads: Loads) -> Array:
        """The forces on the part's unknowns. A bearing load is not among them: it acts on the pin."""
        return np.sum([getattr(loads, name) * unit for name, unit in self._unit_loads.items()], axis=0)

    def translation(self, unknowns: Array) -> Array:
        """How far the hole as a whole has moved in x and y, (3,)."""
        mean = self.bore.areas @ (self.bore.values @ self.body.dofs.displacement(unknowns)) / self.bore.areas.sum()
        return mean * [not self.layout.mirror_x, not self.layout.mirror_y, 0]
