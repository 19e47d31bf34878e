"""The part, the pin if there is one, and their present state."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from femhole.arrays import Array
from femhole.case.case import Case
from femhole.case.steps import Loads
from femhole.errors import AnalysisError
from femhole.fem.linear import Effort
from femhole.fem.stepping import Pace, Stalled, ramp
from femhole.fem.system import Equilibrium, Loading, System
from femhole.materials.law import MaterialState
from femhole.process.discretisation import Density, drilled_outline, part_mesh
from femhole.process.model import Model
from femhole.process.pin import FIRM, Insert, Seat

NO_SEAT = Seat(np.zeros(0))
_SLIDING = "the pin slides out of the hole; raise its `friction`, or make `land_length` longer than the thickness"


@dataclass(frozen=True)
class Moment:
    """One converged instant. It is immutable, so keeping a reference is enough to come back to it."""

    equilibrium: Equilibrium
    loads: Loads
    seat: Seat = NO_SEAT

    @property
    def material(self) -> MaterialState:
        """The state at the part's Gauss points."""
        return self.equilibrium.states[0]

    def with_material(self, material: MaterialState) -> "Moment":
        return replace(self, equilibrium=replace(self.equilibrium, states=(material, *self.equilibrium.states[1:])))

    def towards(self, loads: Loads, seat: Seat, share: float) -> tuple[Loads, Seat]:
        """The loads and seat a `share` of the way to the given ones."""

        def between(start: Any, end: Any) -> Any:
            return end if share == 1 else start + share * (end - start)

        return (
            Loads(*map(between, astuple(self.loads), astuple(loads))),
            Seat(between(self.seat.oversize, seat.oversize), between(self.seat.position, seat.position)),
        )


class Simulation:
    """Moves `now` from one equilibrium to the next. `copy.copy` gives an independent branch.

    While `held` is set, to the unknowns at which they took hold, the support and the mandrel's drive act.
    """

    def __init__(self, model: Model, effort: Effort | None = None) -> None:
        self.model, self.effort = model, effort or Effort()
        self.pin: Insert | None = None
        self.held: Array | None = None
        self.system = self._open_system = System([model.body], np.zeros(0), self.effort)
        rest = Equilibrium(np.zeros(model.body.size), (model.body.virgin(),), np.zeros((0, 1)), np.zeros(0, dtype=int))
        self.now = Moment(rest, Loads())

    @property
    def part_unknowns(self) -> Array:
        return self.now.equilibrium.unknowns[: self.model.body.size]

    def set_pin(self, pin: Insert | None) -> None:
        """Swap the pin, at once. A new one is unstressed, centred on the hole, and has yet to be given a size."""
        self.pin, self.system = pin, self._open_system
        unknowns, states, traction = self.part_unknowns, [self.now.material], np.zeros((0, 1))
        if pin:
            bodies = [self.model.body, pin.body] if pin.body else [self.model.body]
            self.system = System(bodies, pin.rigid_areas, self.effort)
            unknowns = np.concatenate([unknowns, pin.unknowns(self.model.translation(unknowns))])
            states += [body.virgin() for body in bodies[1:]]
            traction = np.zeros((len(pin.nodes), len(self.model.mesh.axes)))
        status, scale = np.zeros(len(traction), dtype=int), self.now.equilibrium.stress_scale
        seat = Seat(pin.opening(unknowns)[0]) if pin else NO_SEAT
        self.now = Moment(Equilibrium(unknowns, tuple(states), traction, status, scale), self.now.loads, seat)

    def loading(self, loads: Loads, seat: Seat) -> Loading:
        """What acts at the end of an increment from `now`."""
        model, pin, state = self.model, self.pin, self.now.equilibrium
        force, springs, anchor = model.force(loads), np.zeros(self.system.size), state.unknowns
        if pin is None:
            return Loading(force, springs, anchor)
        force = np.concatenate([force, loads.bearing * pin.bearing_force if loads.bearing else np.zeros(pin.size)])
        if self.held is not None:
            springs[model.supported] = FIRM * model.body.elastic_diagonal[model.supported]
            springs[model.body.size :] = pin.drive_springs
            anchor = np.where(springs > 0, self.held, anchor)
        springs[model.body.size :] += pin.loose_springs
        return Loading(force, springs, anchor, pin.contact(seat, self.now.seat, state, self.held is not None))

    def advance(
        self,
        label: str,
        loads: Loads | None = None,
        seat: Seat | None = None,
        *,
        settle: bool = False,
        pace: Pace | None = None,
        origin: Moment | None = None,
    ) -> Iterator[float]:
        """Ramp to the given loads and seat, yielding the progress after each increment. `label` is for errors.

        `settle` after a sudden change, such as a pin taken out: the forces left out of balance then fade over the ramp.
        A ramp resumes from its `pace` and the `origin` at which it began.
        """
        origin = origin or self.now
        loads, seat = loads or origin.loads, seat or origin.seat
        pace = pace or Pace(refinement=self.model.case.mesh.increment_refinement)
        fading = self.system.imbalance(self.loading(origin.loads, origin.seat), origin.equilibrium) if settle else 0.0

        def acting(progress: float, _: Equilibrium) -> Loading:
            loading = self.loading(*origin.towards(loads, seat, progress))
            return replace(loading, force=loading.force + (1 - progress) * fading)

        try:
            for equilibrium in ramp(self.system, self.now.equilibrium, acting, pace):
                if self._has_collapsed(equilibrium):
                    raise Stalled(pace.progress)
                self._check_seated(label, equilibrium)
                self.now = Moment(equilibrium, *origin.towards(loads, seat, pace.progress))
                yield pace.progress
        except Stalled as stalled:
            raise AnalysisError(self._explain(label, origin, loads, stalled.progress)) from None

    def go_to(self, label: str, loads: Loads | None = None, *, settle: bool = False) -> None:
        """`advance` to the end."""
        for _ in self.advance(label, loads, settle=settle):
            pass

    def _has_collapsed(self, equilibrium: Equilibrium) -> bool:
        """A bore that has moved sideways by the hole's own size is past any meaning of small strain."""
        model, unknowns = self.model, equilibrium.unknowns[: self.model.body.size]
        moved = model.bore.values @ model.body.dofs.displacement(unknowns) - model.translation(unknowns)
        return bool(np.abs(moved[:, :2]).max() > model.outline.radius + model.outline.x + model.outline.y)

    def _check_seated(self, label: str, equilibrium: Equilibrium) -> None:
        pin = self.pin
        if pin and pin.step.mandrel and self.held is None:
            # Dishing during the travel lifts the bore too, so the allowance is not only a share of the thickness.
            allowed = 0.1 * max(self.model.thickness, 2 * self.model.outline.radius)
            if abs(pin.lift(equilibrium.unknowns)[pin.nodes].mean()) > allowed:
                raise AnalysisError(f"{label}: {_SLIDING}")

    def _explain(self, label: str, origin: Moment, loads: Loads, progress: float) -> str:
        reached = [
            f"{key} = {getattr(self.now.loads, key):.5g} of the {value:g} asked for"
            for key, value in vars(loads).items()
            if value != getattr(origin.loads, key)
        ]
        if self.pin and self.pin.step.mandrel and self.held is None and not reached:
            return f"{label} found no equilibrium: {_SLIDING}"
        if reached:
            return f"{label} found no equilibrium beyond {', '.join(reached)}: the part collapses there; lower the load"
        return (
            f"{label} found no equilibrium beyond {progress:.1%} of the way: the part may be collapsing, "
            "or friction tearing its surface; lower the interference, the friction or the loads in force"
        )


def untreated(case: Case, density: Density | None = None) -> Simulation:
    """The case's part as drilled."""
    outline = drilled_outline(case)
    return Simulation(Model(case, part_mesh(case, outline, density), outline, density))
