"""A pin or mandrel in the hole, and its contact with the bore."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.case.steps import PinStep
from femhole.fem.body import Body
from femhole.fem.contact import Contact
from femhole.fem.dofs import turned_axes
from femhole.fem.surface import surface_rule
from femhole.fem.system import Equilibrium
from femhole.meshing.cells import CELL_TYPES
from femhole.meshing.mesh import Mesh
from femhole.process.discretisation import pin_mesh
from femhole.process.model import Model, make_body, symmetric_dofs
from femhole.process.pin_surface import PinSurface
from femhole.results.recovery import Recovery

# In units of the plate's E over the hole's radius, which is about the hole's own stiffness. A closed contact therefore
# overlaps by 1/2000 of the hole's elastic expansion, whatever the size and the units.
NORMAL_PENALTY, SHEAR_PENALTY, SURFACE_STIFFNESS = 2000.0, 500.0, 4.0
# A tie has no statuses to find, so it can afford to be this much stiffer.
TIE = 100.0
# Against a body's own stiffness: springs that hold it, and springs that only keep a loose pin from drifting.
FIRM, WEAK = 1e4, 1e-9


@dataclass(frozen=True)
class Seat:
    """Where the pin is. `oversize` is its full radius less the meshed hole's, at each bore node, and `position` is the
    z of a mandrel's rear.
    """

    oversize: Array
    position: float = 0.0


@dataclass(frozen=True)
class _Pairing:
    """`motion` as in Contact, and the gap that the taper opens at each node."""

    motion: sparse.csr_array
    clearance: Array
    areas: Array


class Insert:
    """The pin of one step. Its unknowns follow the part's; a rigid pin has only those of its translation."""

    def __init__(self, model: Model, step: PinStep, mesh: Mesh | None = None) -> None:
        self.model, self.step, self.nodes = model, step, model.mesh.nodes("bore")
        case, layout = model.case, model.layout
        self.body: Body | None = None
        self.surface: PinSurface | None = None
        self.rigid_areas = np.zeros(0)
        if law := case.pin_of(step).law():
            mesh = mesh or pin_mesh(case, model.outline, layout, step.mandrel, model.density)
            dofs = symmetric_dofs(case, mesh)
            if "cyclic_0" in mesh.surfaces:
                radius = np.hypot(mesh.points[:, 0], mesh.points[:, 1])
                dofs.hold(np.flatnonzero(radius < 1.001 * radius.min()), 1)
            self.body, self.surface = make_body(case, dofs, law), PinSurface(mesh)
            self.expansion, stiffness = dofs.expansion, self.body.elastic_diagonal
            driven = dofs.numbers[mesh.nodes("entry"), 2]
        else:
            free = [not layout.mirror_x, not layout.mirror_y, case.has_thickness and not layout.mirror_z]
            self.expansion = sparse.csr_array(np.eye(3)[:, free])
            self.rigid_areas = np.full(sum(free), model.bore.areas.sum())
            stiffness = 100 * case.material.E / case.geometry.radius * self.rigid_areas
            driven = np.arange(sum(free))[sum(free) - free[2] :]
        self.size = self.expansion.shape[1]
        self.loose_springs = WEAK * stiffness
        self.drive_springs = np.where(np.isin(np.arange(self.size), driven), FIRM * stiffness, 0.0)

    @cached_property
    def shear_limit(self) -> float:
        """A mandrel would drag the surface along without end if friction could pass the metal's shear strength. That is
        taken at 10% plastic strain, which is about what the bore sees."""
        return self.model.body.law.flow_stress(0.1) / 3**0.5 if self.step.mandrel else np.inf

    @cached_property
    def recovery(self) -> Recovery:
        assert self.body is not None
        return Recovery(self.body)

    def unknowns(self, displacement: Array) -> Array:
        """The pin's unknowns for a translation (3,) or a displacement of every node."""
        if self.body:
            return self.body.dofs.unknowns(np.broadcast_to(displacement, self.body.mesh.points.shape))
        return self.expansion.T @ displacement.reshape(3)

    def displacement(self, unknowns: Array) -> Array:
        """(nodes, 3) from the whole system's unknowns. A rigid pin is one node."""
        return (self.expansion @ unknowns[self.model.body.size :]).reshape(-1, 3)

    @cached_property
    def bearing_force(self) -> Array:
        """The forces on the pin of a unit bearing stress, spread through the length that lies in the plate."""
        model = self.model
        total = 2 * (model.outline.radius + model.outline.x) * model.thickness * model.share
        if self.body is None:
            return self.expansion.T @ np.array([0.0, total, 0.0])
        mesh, nodal = self.body.mesh, np.zeros(self.body.mesh.points.shape)
        half = np.abs(self.body.positions[:, 2] - self._middle) <= model.thickness / 2
        volumes = self.body.volumes * (half if self.step.mandrel else 1)
        for block in self.body.blocks:
            values = CELL_TYPES[block.kind].shape(CELL_TYPES[block.kind].quadrature()[0])[0]
            np.add.at(nodal[:, 1], mesh.cells[block.kind], volumes[block.points].reshape(-1, len(values)) @ values)
        return self.expansion.T @ nodal.ravel() * total / volumes.sum()

    @property
    def _middle(self) -> float:
        """The middle of a mandrel's land, from its rear."""
        mandrel = self.step.mandrel
        return mandrel.relief_length + mandrel.land_length / 2 if mandrel else 0.0

    @property
    def seated_position(self) -> float:
        return self.model.thickness / 2 - self._middle

    def taper(self, along: Array, seat: Seat) -> tuple[Array, Array]:
        """The radius less the full one, and its slope, at distances from the rear. The cones go on past the ends."""
        mandrel = self.step.mandrel
        if mandrel is None:
            return np.zeros_like(along), np.zeros_like(along)
        drop = self.model.outline.radius + seat.oversize.max() - mandrel.tip_diameter / 2
        behind, ahead = along - mandrel.relief_length, along - mandrel.relief_length - mandrel.land_length
        slope = np.where(behind < 0, drop / mandrel.relief_length, np.where(ahead > 0, -drop / mandrel.lead_length, 0))
        return slope * np.where(behind < 0, behind, ahead), slope

    def contact(self, seat: Seat, before: Seat, state: Equilibrium, driven: bool) -> Contact:
        """The interface for an increment that takes the pin from `before`, in `state`, to `seat`.

        With neither drive nor friction the least touch on a cone would squeeze a mandrel out. Its cones then press
        radially only, which keeps it where it is.
        """
        sloping = driven or self.step.friction > 0
        pairing = self._pair(seat, state.unknowns, sloping) if self.step.mandrel else self._fixed_pairing
        case, size = self.model.case, len(self.model.mesh.axes)
        unit = case.material.E / case.geometry.radius
        penalties = unit * np.array([NORMAL_PENALTY, SHEAR_PENALTY, SHEAR_PENALTY][:size])
        if self.step.interface == "tied":
            penalties *= TIE
        target = (pairing.motion @ state.unknowns).reshape(-1, size) + state.traction / penalties
        target[:, 0] = seat.oversize - pairing.clearance
        target[:, -1] += seat.position - before.position
        step = self.step
        return Contact(
            pairing.motion,
            target,
            pairing.areas,
            penalties,
            SURFACE_STIFFNESS * unit,
            step.interface,
            step.friction,
            self.shear_limit,
            self._ahead,
        )

    def opening(self, unknowns: Array) -> tuple[Array, Array]:
        """The bore's normal displacement against the pin's at each node, and the nodes' areas."""
        pairing = self._fixed_pairing
        return (pairing.motion @ unknowns)[:: len(self.model.mesh.axes)], pairing.areas

    @cached_property
    def _fixed_pairing(self) -> _Pairing:
        return self._pair(None, np.zeros(self.model.body.size + self.size))

    def lift(self, unknowns: Array) -> Array:
        """How far each node of the part has moved along z, against the pin as a whole."""
        body = self.model.body
        return body.dofs.displacement(unknowns[: body.size])[:, 2] - self.displacement(unknowns)[:, 2].mean()

    def _pair(self, seat: Seat | None, unknowns: Array, sloping: bool = False) -> _Pairing:
        """Pair the bore with the pin's surface. A `seat` makes that follow a mandrel's position and profile."""
        model, mandrel, lift = self.model, self.step.mandrel, self.lift(unknowns)
        heights = model.mesh.points[:, 2] + lift - (seat.position if seat else 0.0)
        cuts = self.surface.levels if self.surface else np.zeros(0)
        if mandrel:
            cuts = np.union1d(cuts, [mandrel.relief_length, mandrel.relief_length + mandrel.land_length])
        rule = surface_rule(model.mesh, "bore", heights, cuts) if model.case.has_thickness else model.bore
        along = rule.values @ heights
        drop, slope = self.taper(along, seat) if seat else (np.zeros_like(along), np.zeros_like(along))
        slope = slope * sloping

        # Rows: the pin's normal, then round the bore and along the pin, as far as the model has those directions.
        radial, hoop, axial = turned_axes(model.outline.angle(rule.positions)).transpose(1, 0, 2)
        every = (radial - slope[:, None] * axial, hoop, axial + slope[:, None] * radial)
        directions = np.stack([every[axis] for axis in model.mesh.axes], axis=1)
        weights = sparse.csr_array(rule.shares.T)[self.nodes] @ sparse.diags_array(rule.areas)
        areas = weights.sum(axis=1)
        mean = sparse.csr_array(sparse.diags_array(1 / areas) @ weights)
        facing = self.facing(np.column_stack([rule.positions[:, :2], along]))
        part = _directed(mean, rule.values, directions) @ model.body.dofs.expansion
        motion = sparse.hstack([part, -(_directed(mean, facing, directions) @ self.expansion)], format="csr")
        return _Pairing(motion, mean @ (slope * (rule.values @ lift) - drop), areas)

    @cached_property
    def _ahead(self) -> sparse.csr_array | None:
        """Links the unknowns on a meshed mandrel's surface to those one element further back, which meet the bore next.

        Making room for them beforehand saves analysing the matrix's pattern at nearly every increment.
        """
        if self.body is None or self.surface is None or self.step.mandrel is None:
            return None
        here, behind = (self.body.dofs.numbers[nodes] for nodes in self.surface.behind())
        free, first = (here >= 0) & (behind >= 0), self.model.body.size
        links = (np.ones(free.sum()), (first + here[free], first + behind[free]))
        return sparse.csr_array(links, shape=(first + self.size,) * 2)

    def facing(self, points: Array) -> sparse.csr_array:
        """(points, pin nodes): interpolation on the pin's surface, opposite points given in the pin's own axes."""
        return self.surface.facing(points) if self.surface else sparse.csr_array(np.ones((len(points), 1)))


def _directed(mean: sparse.csr_array, values: sparse.csr_array, directions: Array) -> sparse.csr_array:
    """(m d, 3 nodes): the `mean` over points of the displacement that `values` interpolates, along each direction."""
    points, size, _ = directions.shape
    entries = values.tocoo()
    data = entries.data[:, None, None] * directions[entries.row]
    rows = np.broadcast_to(size * entries.row[:, None, None] + np.arange(size)[:, None], data.shape)
    columns = np.broadcast_to(3 * entries.col[:, None, None] + np.arange(3), data.shape)
    kept = data != 0
    at_points = sparse.csr_array((data[kept], (rows[kept], columns[kept])), shape=(size * points, 3 * values.shape[1]))
    return sparse.kron(mean, sparse.eye_array(size), format="csr") @ at_points
