"""One ring, plate or lug as a finite-element body, with its supports and its named loads."""

from dataclasses import fields
from functools import cached_property
from math import isclose, pi

import numpy as np

from femhole.arrays import Array
from femhole.case.case import Case
from femhole.case.geometry import Lug, Plate
from femhole.case.steps import Loads
from femhole.fem import Body, Pressure, Support, Traction
from femhole.fem.continuum import Continuum
from femhole.fem.loads import EndForce, ForceLoad
from femhole.fem.supports import Cyclic, Straight
from femhole.fem.surface import SurfaceRule, surface_rule
from femhole.materials.tensors import dot
from femhole.meshing.mesh import Mesh
from femhole.meshing.wall import Wall
from femhole.process.gauge import Gauge
from femhole.process.symmetry import Layout

LOADS = tuple(field.name for field in fields(Loads))
_ENDS, _SIDES = ("end", "far_end"), ("side", "far_side")


def symmetry_supports(body: str, mesh: Mesh, layout: Layout) -> list[Support]:
    """Those of a mesh's mirror planes and cyclic faces."""
    supports = [Support(f"{body}.symmetry_{axis}", axis) for axis in "xyz" if f"symmetry_{axis}" in mesh.surfaces]
    if "cyclic_0" in mesh.surfaces:
        supports.append(Cyclic(f"{body}.cyclic_1", other=f"{body}.cyclic_0"))
        supports += [] if layout.twisted else [Support(body, "y")]
    return supports


class Part:
    """The layer numbered `index`, whose `case` has its own material and thickness. In a model it is the body `name`.

    Its mesh starts at z = 0, which lies at the height `top` in the stack. The layers' ends stretch alike, so this one
    carries `stress_share` times the gross stress. Its supports and loads follow from the names of the mesh's surfaces
    (see `meshing.shapes`). The loads balance each other, so nothing else holds it.
    """

    def __init__(self, case: Case, mesh: Mesh, wall: Wall, index: int, top: float, stress_share: float) -> None:
        self.case, self.mesh, self.wall, self.index, self.top = case, mesh, wall, index, top
        self.name, self.outline, self.thickness = self.called("part"), wall.outline, wall.thickness
        x, y, z = (f"symmetry_{axis}" in mesh.surfaces for axis in "xyz")
        all_round = case.model == "axisymmetric" or "cyclic_0" in mesh.surfaces
        self.layout = Layout(x or all_round, y or all_round, z, all_round, Layout.of(case).twisted)
        self.bore = surface_rule(mesh, "bore")
        perimeter = 2 * pi * self.outline.radius + 4 * (self.outline.x + self.outline.y)
        measured, mirrored = float(self.bore.areas.sum() / (perimeter * np.ptp(wall.straight))), 0.5 ** (x + y + z)
        # A coarse bore's area falls a little short, which would leave a pin's load out of balance.
        self.share = mirrored if isclose(measured, mirrored, rel_tol=0.01) and not all_round else measured
        """The share of the whole part that is modelled."""
        self.kind = "open_ends" if case.model == "closed_ends" else case.model
        self.described, self.supports = Body(mesh, case.material), self._supports()
        self.loads: dict[str, list[ForceLoad]] = {
            "bore": self._pressure("bore"),
            "outer": self._pressure("outer", *_ENDS, *_SIDES),
            "torque": self._torque(),
            "stress": self._tension(stress_share, *_ENDS),
            "transverse": self._tension(stress_share, *_SIDES),
        }

    @cached_property
    def body(self) -> Continuum:
        """Its element arrays, which every model that holds it shares."""
        return self.described.continuum(self.kind, tuple(self.supports))

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.body, "bore", self.outline, self.layout)

    def called(self, word: str) -> str:
        """The model's name for this layer's one of something that each layer has."""
        return f"{word} {self.index}" if self.index else word

    def on(self, surface: str) -> str:
        """The model's name for one of the mesh's surfaces."""
        return f"{self.name}.{surface}"

    @property
    def ligament(self) -> float:
        """The least material between the hole, as it is meshed, and an edge."""
        return self.case.geometry.ligament + self.case.geometry.radius - self.outline.radius

    def _supports(self) -> list[Support]:
        surfaces, supports = self.mesh.surfaces, symmetry_supports(self.name, self.mesh, self.layout)
        if "cyclic_0" in surfaces:
            supports.append(Support(self.on("outer"), "y"))
        if getattr(self.case.geometry, "pitch", None):
            # Half-way to the next hole is a mirror plane that moves.
            supports += [Straight(self.on(end), "y") for end in _ENDS if end in surfaces]
        if "fixed" in surfaces:
            supports.append(Support(self.on("fixed"), "xyz"[: len(self.mesh.axes)]))
        elif self.case.geometry.shape == "mesh" and "far_end" in surfaces and not self.layout.mirror_y:
            supports.append(Support(self.on("far_end"), "y"))
        return supports

    def _pressure(self, *names: str) -> list[ForceLoad]:
        present = [name for name in names if name in self.mesh.surfaces]
        return self.pressure_on({self.on(name): surface_rule(self.mesh, name) for name in present})

    def pressure_on(self, places: dict[str, SurfaceRule]) -> list[ForceLoad]:
        """A unit pressure on some places, with the force that it puts on this part's closed ends."""
        loads: list[ForceLoad] = list(map(Pressure, places))
        if self.case.model == "closed_ends":
            # The pressure times the area that the surface encloses, by the divergence theorem.
            area = sum(rule.areas @ dot(rule.positions, rule.normals) for rule in places.values()) / 2
            loads.append(EndForce(self.name, -area))
        return loads

    def _tension(self, stress: float, *names: str) -> list[ForceLoad]:
        return [Pressure(self.on(name), -stress) for name in names if name in self.mesh.surfaces]

    def _torque(self) -> list[ForceLoad]:
        """A ring's segment is held at its rim. A whole ring's rim carries the opposite torque."""
        if self.case.geometry.shape != "annulus" or self.case.model == "axisymmetric":
            return []

        def anticlockwise(points: Array) -> Array:
            x, y = points[:2]
            return np.array([-y, x, 0 * x][: len(points)]) / (2 * pi * np.hypot(x, y) ** 3)

        reaction = [] if self.layout.same_all_round else [Traction(self.on("outer"), lambda at: -anticlockwise(at))]
        return [Traction(self.on("bore"), anticlockwise), *reaction]

    @property
    def _pin_load(self) -> Array:
        """The force (x, y, z) of a unit bearing stress, for each unit of thickness."""
        x, y = getattr(self.case.geometry, "load_direction", (0.0, 1.0))
        return 2 * (self.outline.radius + self.outline.x) * np.array([x, y, 0.0])

    @property
    def bearing_force(self) -> Array:
        """The force of a unit bearing stress on as much of the pin as is modelled, in the mesh's axes."""
        return self._pin_load[list(self.mesh.axes)] * self.thickness * self.share

    @property
    def bearing_reaction(self) -> list[ForceLoad]:
        """The stress on the −y end that balances a unit bearing stress: a beam's, in force, shear and moment."""
        plate = self.case.geometry
        if not isinstance(plate, Plate | Lug) or "far_end" not in self.mesh.surfaces:
            return []
        (side, far_side, end), width, (shear, pull, _) = plate.extents, plate.width, self._pin_load
        middle, thickness = (side - far_side) / 2, self.thickness
        # The pin bears on the straight part of the bore, which a countersink moves off the mid-plane.
        lever = (sum(self.wall.straight) - thickness) / 2

        def stress(points: Array) -> Array:
            x, traction = points[0] - middle, np.zeros_like(points)
            traction[0] = -1.5 * shear / width * (1 - 4 * x**2 / width**2)
            traction[1] = -pull / width + 12 * x * (pull * middle + shear * end) / width**3
            return traction * (1 + 12 * lever * (points[-1] - thickness / 2) / thickness**2)

        return [Traction(self.on("far_end"), stress)]

    @property
    def faces(self) -> dict[str, Array]:
        """The nodes of the entry and of the exit face that no support of the part's own holds."""
        return {face: np.setdiff1d(self.mesh.nodes(face), self.mesh.nodes("fixed")) for face in ("entry", "exit")}
