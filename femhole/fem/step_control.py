"""Step control: increments that converge, and that are small enough to be accurate."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from femhole.arrays import Array
from femhole.errors import AnalysisError, NotConverged
from femhole.fem.conditions import Conditions, Increment, tractions
from femhole.fem.contact.law import SLIP
from femhole.fem.easing import eased_guess
from femhole.fem.equations import Responses
from femhole.fem.state import State
from femhole.materials.protocol import LawError
from femhole.materials.state import MaterialState

# Residuals do not add up from one increment to the next, so only a ramp's last needs the tight tolerance.
# The others' bounds a norm over all the unknowns, so it grows with the root of their number, between these two sizes.
FINAL_TOLERANCE, _TOLERANCE, _SIZES = 1e-6, 1e-3, (200, 20_000)
# Backward Euler's stress error in one increment, as a share of the yield stress.
INTEGRATION_ERROR = 2e-3
# The kink in a point's strain path at yield, which the ends of an increment do not show: twice that seen in rings.
BEND = 0.1
# An increment's plastic strain may be one yield strain, plus this share of what has accumulated.
FLOW_SHARE = 0.2
# Friction remembers its path, so a ramp takes at least this many increments while anything slips.
SLIDING_INCREMENTS = 8
# As a share of a ramp. Accuracy asks for no smaller increment, since a singular point's error never falls.
SMALLEST_FOR_ACCURACY = 2e-3
# By what factor an increment may be too large: once it is solved, and by the look of its guess or first iterate.
_ACCEPTED, _WORTH_FINISHING = 1.5, 1.4
# An iterate flows less than the solution will, so a cut aims at this share of the error allowed, in so many halvings.
_AIMED_AT, _BISECTIONS = 0.8, 5
# By what factors an increment grows after a success, at most, and shrinks after a failure.
_GROWTH, _CUT = 2.0, 3.0
# Evidence that a ramp stalled at a limit load: how many times softer the bodies had become.
_SOFTER = 5.0
LARGE_STRAIN = 0.25
"""Beyond this strain, small-strain theory is rough."""


@dataclass(frozen=True)
class StepControl:
    """How a ramp from 0 to 1 is divided.

    Increments lie between `smallest` and `largest`. If `accurate`, they are also sized by the error in plasticity and
    friction, and `refinement` divides them. `tolerance` is that of the last. If `elastic`, nothing yields.
    """

    refinement: float = 1.0
    largest: float = 1.0
    smallest: float = 1e-4
    accurate: bool = True
    tolerance: float = FINAL_TOLERANCE
    elastic: bool = False


class Stalled(AnalysisError):
    """No increment, however small, converges beyond `state`, which is a share `progress` of the way along a ramp.

    `cause` is why the last try failed. `at_limit` is whether the bodies had been giving way as they do at a limit load,
    and `softens` whether a material's stress falls there as it flows.
    """

    def __init__(self, state: State, progress: float, cause: str, at_limit: bool) -> None:
        reached = ", ".join(f"{name} = {value:.5g}" for name, value in state.values.items())
        self.softens = any(body.law.softens(state.materials[name]) for name, body in state.system.continua.items())
        seen = ", and a material softens there" if self.softens else ", as at a limit load" * at_limit
        super().__init__(f"no equilibrium was found beyond {reached}, {progress:.1%} of the way: {cause}{seen}")
        self.state, self.progress, self.cause, self.at_limit = state, progress, cause, at_limit


class _TooLarge(Exception):
    def __init__(self, excess: float) -> None:
        self.excess = excess


class Ramp:
    """The straight path from an `origin` to the named `targets`. Iterating gives each progress and converged state.

    `rate` guesses the unknowns' change over the whole ramp.
    """

    def __init__(
        self,
        conditions: Conditions,
        origin: State,
        targets: Mapping[str, float],
        control: StepControl,
        rate: Array | None = None,
    ) -> None:
        self.conditions, self.control, self.targets = conditions, control, {**origin.values, **targets}
        self.origin = conditions.engaged(origin, self.targets)
        conditions.check_balance(self.targets)
        self._rate = np.zeros(conditions.system.size) if rate is None else rate
        self._fading: Array | None = None
        self._compliances: list[float] = []
        if not origin.balanced:
            self._fading = conditions.imbalance(self._increment(self.origin, 0.0))

    def __iter__(self) -> Iterator[tuple[float, State]]:
        control, effort, state = self.control, self.conditions.effort, self.origin
        least = SMALLEST_FOR_ACCURACY / control.refinement
        progress, failed = 0.0, False
        wanted = 1 / (SLIDING_INCREMENTS * control.refinement) if control.accurate and self._slides(state) else 1.0
        while progress < 1:
            remaining = 1 - progress
            size = remaining / np.ceil(remaining / min(wanted, control.largest) - 1e-6)
            reached = 1.0 if size == remaining else progress + size
            try:
                new, excess = self._attempt(state, reached, size, control.accurate and size > least, again=failed)
            except _TooLarge as error:
                effort.cutbacks += 1
                wanted = max(size / error.excess, 0.999 * least)
                continue
            except (NotConverged, LawError) as error:
                # A user's law may fail on a wild iterate alone, which a smaller increment avoids.
                effort.cutbacks += 1
                if size < control.smallest and isinstance(error, LawError):
                    raise
                if size < control.smallest:
                    raise Stalled(state, progress, str(error), self._at_limit(state)) from None
                wanted, failed = size / _CUT, True
                continue
            effort.increments += 1
            wanted = max(size * min(1.0 if failed else _GROWTH, 1 / max(excess, 1e-9)), min(size, least))
            self._rate = (new.unknowns - state.unknowns) / size
            self._compliances.append(abs(self._rate @ self._loading))
            state, progress, failed = new, reached, False
            yield float(progress), state

    @property
    def _travels(self) -> bool:
        return any(self.targets[name] != self.origin.values[name] for name in self.conditions.travels)

    @property
    def _loading(self) -> Array:
        return self.conditions.force(self.targets) - self.conditions.force(self.origin.values)

    def _increment(self, start: State, progress: float) -> Increment:
        origin, targets, done = self.origin, self.targets, progress == 1
        values = {
            name: end if done else origin.values[name] + progress * (end - origin.values[name])
            for name, end in targets.items()
        }
        snug = {name: np.asarray(each.interference) for name, each in origin.interfaces.items()}
        interference = {name: each + progress * (targets[name] - each) for name, each in snug.items()}
        increment = self.conditions.increment(start, values, interference)
        force = increment.equations.force + (0.0 if self._fading is None else (1 - progress) * self._fading)
        return replace(increment, equations=replace(increment.equations, force=force, elastic=self.control.elastic))

    def _attempt(self, start: State, progress: float, size: float, judged: bool, again: bool) -> tuple[State, float]:
        """The state at `progress`, and by what factor the increment was too large. If `judged`, that may raise.

        It is tried `again` if the last attempt did not converge.
        """
        control, increment = self.control, self._increment(start, progress)

        def vet(unknowns: Array, responses: Responses) -> None:
            if not judged or control.refinement * self._excess(start, responses) <= _WORTH_FINISHING:
                return
            if not self._rate.any():
                self._rate = (unknowns - start.unknowns) / size
            raise _TooLarge(1 / self._accurate_share(increment, responses))

        on_the_way = _TOLERANCE * float(np.clip(start.system.size, *_SIZES) / _SIZES[0]) ** 0.5
        guess = start.unknowns + size * self._rate, tractions(start)
        # While anything travels, new surfaces meet in each increment, and a smaller one is cure enough.
        if again and not self._travels and (contact := increment.equations.contact) and contact.friction.any():
            guess = eased_guess(increment.equations, self.conditions.solver, start.unknowns, tractions(start))
        new = self.conditions.solve(increment, guess, control.tolerance if progress == 1 else on_the_way, vet)
        if not control.accurate:
            return new, 0.0
        sliding = size * SLIDING_INCREMENTS * self._slides(new)
        excess = control.refinement * max(_excess(start, new.materials), sliding)
        if judged and excess > _ACCEPTED:
            raise _TooLarge(excess)
        return new, excess

    def _accurate_share(self, increment: Increment, responses: Responses) -> float:
        """How far along an iterate's strains the increment could go. The laws alone tell, with no equations solved."""
        start, low, high = increment.start, 0.0, 1.0
        strains = {name: (start.materials[name].strain, each.state.strain) for name, each in responses.items()}
        for _ in range(_BISECTIONS):
            share = (low + high) / 2
            tried = increment.equations.respond({name: a + share * (b - a) for name, (a, b) in strains.items()})
            is_short = self.control.refinement * self._excess(start, tried) <= _AIMED_AT
            low, high = (share, high) if is_short else (low, share)
        return low or high / 2

    @staticmethod
    def _excess(start: State, responses: Responses) -> float:
        return _excess(start, {name: response.state for name, response in responses.items()})

    def _slides(self, state: State) -> bool:
        interfaces = self.conditions.interfaces.items()
        return any(each.friction and (state.interfaces[name].status == SLIP).any() for name, each in interfaces)

    def _at_limit(self, state: State) -> bool:
        softer = len(self._compliances) > 1 and self._compliances[-1] > _SOFTER * self._compliances[0] > 0
        return bool(softer or _largest_strain(self.origin, state) > LARGE_STRAIN)


def _excess(start: State, materials: Mapping[str, MaterialState]) -> float:
    """By what factor an increment is too large to be accurate. The error grows with the square of its size."""
    excess = 0.0
    for name, body in start.system.continua.items():
        old, new, law = start.materials[name], materials[name], body.law
        if new.accumulated is not old.accumulated:
            flow = (new.accumulated - old.accumulated) / (law.yield_stress / law.E + FLOW_SHARE * old.accumulated)
            excess = max(excess, flow.max(), np.sqrt(law.integration_error(old, new, BEND).max() / INTEGRATION_ERROR))
    return float(excess)


def leap(
    conditions: Conditions, start: State, targets: Mapping[str, float], guess: tuple[Array, Array], tolerance: float
) -> State | None:
    """The state at `targets` in one increment, or None if that fails or strains anything as a collapse would.

    It is for a path that has been followed before, as in a load cycle, from which comes the `guess` of the unknowns'
    move and of the contact's tractions.
    """
    values = {**start.values, **targets}
    increment = conditions.increment(conditions.engaged(start, values), values)
    with suppress(NotConverged):
        new = conditions.solve(increment, (start.unknowns + guess[0], guess[1]), tolerance)
        if _largest_strain(start, new) <= LARGE_STRAIN:
            conditions.effort.increments += 1
            return new
    conditions.effort.cutbacks += 1
    return None


def _largest_strain(old: State, new: State) -> float:
    return max(float(np.abs(now.strain - old.materials[name].strain).max()) for name, now in new.materials.items())
