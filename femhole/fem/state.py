"""One equilibrium of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import numpy as np
import skfem

from femhole.arrays import Array, Table
from femhole.errors import InputError
from femhole.fem.bodies import Body
from femhole.fem.contact.interface import InterfaceState
from femhole.fem.contact.mortar import Pairing
from femhole.fem.loads import in_space
from femhole.fem.names import named
from femhole.fem.recovery import Sample
from femhole.fem.system import System
from femhole.materials.state import MaterialState
from femhole.materials.tensors import norm
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.scikit import cell_kind


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """The bodies at one instant. It is immutable, so keeping a reference is enough to come back to it.

    `values` holds the value of each load and interface. Tensors have six plain components, xx, yy, zz, xy, yz, xz; in
    an axisymmetric model x is r and y is θ.
    """

    system: System
    unknowns: Array
    values: Mapping[str, float]
    materials: Mapping[str, MaterialState]
    interfaces: Mapping[str, InterfaceState]
    surfaces: Mapping[str, tuple[str, str, Pairing]]
    """Each interface's two places, and how they were last paired."""
    anchors: Mapping[str, Array] = field(default_factory=dict)
    """Where each `Displacement` load took hold of its unknowns."""
    reactions: Mapping[str, float] = field(default_factory=dict)
    stress_scale: float = 0.0
    """The largest stress so far, against which residuals are judged."""
    balanced: bool = True
    """False after a sudden change, such as a body taken away. The next ramp fades out the forces left unbalanced."""

    def __post_init__(self) -> None:
        arrays = [self.unknowns, *self.anchors.values()]
        arrays += [array for material in self.materials.values() for array in material.arrays().values()]
        arrays += [array for each in self.interfaces.values() for array in vars(each).values() if array is not None]
        for array in arrays:
            array.flags.writeable = False
        for name in ("values", "materials", "interfaces", "surfaces", "anchors", "reactions"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def __deepcopy__(self, _: object) -> "State":
        return self

    def __repr__(self) -> str:
        return f"State(bodies={list(self.system.bodies)}, values={dict(self.values)})"

    def stress(self, body: str, at: Sequence[float] | Array) -> Array:
        """The stress (6,) at a point of the undeformed mesh, or (points, 6) at (points, dimension) of them."""
        return self._sample(body, at).stress.reshape(*np.shape(at)[:-1], 6)

    def strain(self, body: str, at: Sequence[float] | Array) -> Array:
        """The total strain, as `stress` gives the stress. Its shears are half the engineering ones."""
        return self._sample(body, at).strain.reshape(*np.shape(at)[:-1], 6)

    def plastic_strain(self, body: str, at: Sequence[float] | Array) -> Array:
        """The accumulated equivalent plastic strain at a point, or at each of several."""
        return self._sample(body, at).plastic_strain.reshape(np.shape(at)[:-1])

    def _sample(self, body: str, at: Sequence[float] | Array) -> Sample:
        what = "`at` is one point, or has a row for each point, and each"
        points = in_space(np.moveaxis(np.atleast_1d(at), -1, 0), self.system.axes, what).reshape(-1, 3)
        sampler = self.system.recovery(body).at(points)
        if outside := len(points) - len(sampler.points):
            raise InputError(f"at: {outside} of {len(points)} points lie outside `{body}`; check their coordinates")
        return sampler(self.unknowns_of(body), self.materials[body])

    def basis(self, body: str) -> "skfem.Basis":
        """scikit-fem's vector basis on the body's own mesh, to which `displacement` belongs."""
        described = named(body, self.system.bodies, "body")
        if not isinstance(described, Body):
            raise InputError(f"`{body}` is rigid, so it has no basis; its `displacement` is one vector")
        return skfem.Basis(described.mesh, skfem.ElementVector(CELL_TYPES[cell_kind(described.mesh)].element))

    def displacement(self, body: str) -> Array:
        """The coefficients of the displacement in `basis`, or a rigid body's displacement. Travel is not in it."""
        return self.nodal_displacement(body)[:, self.system.axes].ravel()

    def contact(self, interface: str) -> Table:
        """At the paired nodes of an interface's first surface: their `points` (nodes, dimension) and `area`, the
        `pressure`, the size of the `shear`, and the `status`: 0 open, 1 slipping, 2 sticking."""
        first, _, pairing = named(interface, self.surfaces, "interface")
        state = self.interfaces[interface]
        return {
            "points": self.system.continuum(first).points[pairing.nodes][:, self.system.axes],
            "area": pairing.areas.copy(),
            "pressure": state.traction[:, 0].copy(),
            "shear": norm(state.traction[:, 1:]),
            "status": state.status.copy(),
        }

    def reaction(self, load: str) -> float:
        """The force along its axis that a `Displacement` or a `Travel` takes."""
        return named(load, self.reactions, "displacement or travel")

    def unknowns_of(self, body: str) -> Array:
        return self.unknowns[self.system.slices[body]]

    def nodal_displacement(self, body: str) -> Array:
        """(nodes, 3), Cartesian."""
        return self.system.displacement(body, self.unknowns)

    def with_body(self, body: str, unknowns: Array | None = None, material: MaterialState | None = None) -> "State":
        """This state with a body's unknowns or material set from outside."""
        vector = self.unknowns.copy()
        if unknowns is not None:
            vector[self.system.slices[body]] = unknowns
        materials = self.materials if material is None else {**self.materials, body: material}
        return replace(self, unknowns=vector, materials=materials)
