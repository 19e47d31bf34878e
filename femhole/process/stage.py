"""The part, whatever is in its hole, and one state of them."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from femhole.arrays import Array
from femhole.case.case import Case
from femhole.case.steps import ColdExpand, Loads, PinStep
from femhole.errors import AnalysisError, InputError
from femhole.fem import Model, State
from femhole.fem.step_control import Stalled, StepControl, leap
from femhole.materials.protocol import LawError
from femhole.materials.state import MaterialState
from femhole.process.discretisation import Density, drilled_outline
from femhole.process.part import LOADS, Part
from femhole.process.stack import Stack
from femhole.process.tools.pin import BUSHING, PinTool, bores_of, opening

_SLIDING = "the pin slides out of the hole; raise its `friction`, or make `land_length` longer than the thickness"
# A seated pin has slid out once it has moved by this share of the thickness or the diameter, whichever is larger:
# dishing during its travel lifts the bore too.
_SLID = 0.1


class NoEquilibrium(AnalysisError):
    """A ramp found no way on from `stage`. `at_limit` is whether the part had been giving way as at a limit load."""

    def __init__(self, message: str, stage: "Stage", at_limit: bool) -> None:
        super().__init__(message)
        self.stage, self.at_limit = stage, at_limit


@dataclass(frozen=True, eq=False)
class Stage:
    """A `state` of the `model` that the `stack` and any `pin` make. Stages go in and come out; none is changed.

    `pin` is the innermost thing in the hole, and may be a bushing. While `driven`, a mandrel's drive and the part's
    support act. `layer` is the one that `part`, `material` and `unknowns` speak of.
    """

    stack: Stack
    model: Model
    state: State
    pin: PinTool | None = None
    driven: bool = False
    layer: int = 0

    @classmethod
    def at_rest(cls, stack: Stack) -> "Stage":
        return cls(stack, stack.model, stack.model.rest())

    @property
    def part(self) -> Part:
        return self.stack.parts[self.layer]

    def of(self, part: Part) -> "Stage":
        """This stage as one of the layers sees it."""
        return self if part.index == self.layer else replace(self, layer=part.index)

    @property
    def layers(self) -> list["Stage"]:
        return list(map(self.of, self.stack.parts))

    @property
    def loads(self) -> Loads:
        return Loads(**{name: self.state.values.get(name, 0.0) for name in LOADS})

    @property
    def material(self) -> MaterialState:
        """The state at the part's Gauss points."""
        return self.state.materials[self.part.name]

    @property
    def unknowns(self) -> Array:
        """The part's own."""
        return self.state.unknowns_of(self.part.name)

    def with_part(self, unknowns: Array | None = None, material: MaterialState | None = None) -> "Stage":
        """This stage with the part's unknowns or material set from outside, and so out of balance."""
        return replace(self, state=replace(self.state.with_body(self.part.name, unknowns, material), balanced=False))

    def with_values(self, values: Mapping[str, float]) -> "Stage":
        """This stage with some of the model's named values set at once."""
        return replace(self, state=replace(self.state, values={**self.state.values, **values}))

    def targets(self, loads: Loads) -> dict[str, float]:
        """`loads` as the model's named values. With no pin there is nothing for a `bearing` load to act on."""
        return {name: value for name, value in vars(loads).items() if name in self.state.values}

    @property
    def bushing(self) -> PinTool | None:
        return next((tool for tool in self.pin.chain if tool.name == BUSHING), None) if self.pin else None

    def _with_only(self, pin: PinTool | None) -> "Stage":
        model = (pin or self.stack).model
        return Stage(self.stack, model, model.adopt(self.state), pin)

    def emptied(self) -> "Stage":
        """Just after the innermost pin has gone, with its tools. An expanded bushing stays."""
        return self._with_only(self.pin and (self.pin if self.pin.stays else self.pin.host))

    def holding(self, pin: PinTool, driven: bool = False) -> "Stage":
        """Just after a `pin` has taken the place of any other: unstressed, and centred on its bore."""
        model = pin.driven_model if driven else pin.model
        centre = np.mean([bore.gauge.translation(self.state.unknowns_of(bore.body)) for bore in pin.bores], axis=0)
        state = model.adopt(self._with_only(pin.host).state)
        for name in {pin.name, *pin.meshes}:
            state = state.with_body(name, model.system.unknowns(name, centre))
        return Stage(self.stack, model, state, pin, driven)

    def with_pin(self, step: PinStep) -> "Stage":
        """`holding` a step's pin, which is larger than its bore as that now is by the step's `percent`."""
        host = self.bushing
        radius = host.inside.outline.radius if host else self.stack.case.geometry.radius
        oversize = opening(bores_of(self.stack, host), self.state)[0] + step.percent / 100 * radius
        return self.holding(PinTool(self.stack, step, oversize, host), driven=step.mandrel is not None)

    def with_bushing(self, step: ColdExpand) -> "Stage":
        """`holding` a step's bushing, whose clearance is from the narrowest part of the hole."""
        assert step.bushing is not None
        oversize = opening(bores_of(self.stack, None), self.state)[1] - step.bushing.clearance / 2
        bushing = PinTool(self.stack, step.bushing_fit, oversize, stays=True)
        loose = self.holding(bushing).with_values(bushing.sized(oversize))
        return replace(loose, state=loose.model.conditions.engaged(loose.state, loose.state.values))

    def let_go(self) -> "Stage":
        """Just after the drive and the support have let go of a mandrel that stays in the hole."""
        return self._with_only(self.pin)

    @property
    def control(self) -> StepControl:
        """The case's own step control."""
        return StepControl(self.stack.case.mesh.increment_refinement)

    def ramp(
        self,
        label: str,
        targets: Loads | Mapping[str, float] | None = None,
        control: StepControl | None = None,
        rate: Array | None = None,
    ) -> Iterator[tuple[float, "Stage"]]:
        """Go to the given loads or named values, giving the progress and the stage after each increment.

        Any forces that a sudden change left out of balance fade on the way. `label` starts an error's message.
        """
        values = self.targets(targets) if isinstance(targets, Loads) else targets or {}
        last, progress = self, 0.0
        try:
            for reached, state in self.model.ramp(self.state, values, control or self.control, rate):
                stage = replace(self, state=state)
                if stage._has_collapsed():
                    raise Stalled(last.state, progress, "the bore moves by more than its own size", at_limit=True)
                if stage._has_slid_out():
                    raise AnalysisError(f"{label}: {_SLIDING}")
                last, progress = stage, reached
                yield progress, stage
        except Stalled as stalled:
            raise NoEquilibrium(self._explain(label, values, last, stalled), last, stalled.at_limit) from None
        except (InputError, LawError) as error:
            raise type(error)(f"{label}: {error}") from error.__cause__

    def go_to(
        self, label: str, targets: Loads | Mapping[str, float] | None = None, control: StepControl | None = None
    ) -> "Stage":
        """The end of `ramp`."""
        return deque(self.ramp(label, targets, control), maxlen=1)[0][1]

    def leap(self, loads: Loads, move: Array, traction: Array, tolerance: float) -> "Stage | None":
        """The stage at `loads` in one increment, from a good guess of the unknowns' `move` and of the contact's
        `traction`, or None if that does not converge."""
        state = leap(self.model.conditions, self.state, self.targets(loads), (move, traction), tolerance)
        return None if state is None else replace(self, state=state)

    def _has_collapsed(self) -> bool:
        """A bore that has moved sideways by the hole's own size is past any meaning of small strain."""
        part = self.part
        moved = part.bore.values @ self.state.nodal_displacement(part.name) - part.gauge.translation(self.unknowns)
        return bool(np.abs(moved[:, :2]).max() > part.outline.radius + part.outline.x + part.outline.y)

    def _has_slid_out(self) -> bool:
        if self.pin is None or self.pin.profile is None or self.driven:
            return False
        lift = self.pin.bore_heights(self.state)[1].mean()
        return bool(abs(lift) > _SLID * max(self.stack.thickness, 2 * self.stack.outline.radius))

    def _explain(self, label: str, targets: Mapping[str, float], last: "Stage", stalled: Stalled) -> str:
        """What is known of a ramp that stalled at the stage `last`."""
        reached = [
            f"{key} = {last.state.values[key]:.5g} of the {value:g} asked for"
            for key, value in targets.items()
            if key in LOADS and value != self.state.values[key]
        ]
        where = ", ".join(reached) or f"{stalled.progress:.1%} of the way"
        if stalled.softens:
            verdict = "the material softens there, so its strain can localise; give it a curve that does not fall"
        elif reached and stalled.at_limit:
            verdict = "the part collapses there; lower the load"
        elif self.pin and self.pin.profile and not self.driven and not reached:
            verdict = f"{stalled.cause}. It may be that {_SLIDING}"
        else:
            cure = "a larger `mesh.increment_refinement`" if reached else "less interference, friction or load"
            verdict = f"{stalled.cause}, however small the increment; try {cure}"
        return f"{label} found no equilibrium beyond {where}: {verdict}"


def untreated(case: Case, density: Density | None = None) -> Stage:
    """The case's part as drilled."""
    return Stage.at_rest(Stack(case, drilled_outline(case), density=density))
