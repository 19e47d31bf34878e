"""Step control: increments that converge, and that are small enough to be accurate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.fem.contact import SLIP
from femhole.fem.system import Equilibrium, Loading, System
from femhole.materials.law import Law, MaterialState

# Residuals do not add up from one increment to the next, so only a ramp's last needs the tight tolerance.
TOLERANCE, FINAL_TOLERANCE = 1e-3, 1e-6
# Backward Euler's stress error in one increment, as a share of the yield stress.
INTEGRATION_ERROR = 2e-3
# The kink in a point's strain path at yield, which the ends of an increment do not show: twice that seen in rings.
BEND = 0.1
# Friction remembers its path, so a ramp takes at least this many increments while anything slips.
SLIDING_INCREMENTS = 8
SMALLEST_FOR_ACCURACY, SMALLEST = 2e-3, 1e-4


class Stalled(Exception):
    """No increment, however small, converges beyond `progress`."""

    def __init__(self, progress: float) -> None:
        self.progress = progress


class _TooLarge(Exception):
    def __init__(self, excess: float) -> None:
        self.excess = excess


@dataclass
class Pace:
    """How far a ramp has come, from 0 to 1, and how it goes on. With its Equilibrium, this is enough to resume it.

    Increments never exceed `largest`. If `accurate`, they are also sized by the error in plasticity and friction, and
    `refinement` divides them.
    """

    largest: float = 1.0
    accurate: bool = True
    refinement: float = 1.0
    progress: float = 0.0
    size: float = 1.0
    rate: Array = field(default_factory=lambda: np.zeros(1))


def ramp(
    system: System, state: Equilibrium, loading: Callable[[float, Equilibrium], Loading], pace: Pace
) -> Iterator[Equilibrium]:
    """Go from `state` to a progress of 1, yielding each converged increment and keeping `pace` up to date.

    `loading` gives what acts at a progress, reached from an equilibrium.
    """
    law, failed = system.bodies[0].law, False
    if pace.accurate and not pace.progress and state.traction[state.status == SLIP, 1:].any():
        pace.size = min(pace.size, 1 / (SLIDING_INCREMENTS * pace.refinement))
    while pace.progress < 1:
        remaining = 1 - pace.progress
        size = remaining / np.ceil(remaining / min(pace.size, pace.largest) - 1e-6)
        progress = 1.0 if size == remaining else pace.progress + size
        judged = pace.accurate and size > SMALLEST_FOR_ACCURACY / pace.refinement

        def vet(new: MaterialState, old: MaterialState = state.states[0], judged: bool = judged) -> None:
            if judged and (excess := pace.refinement * _flow(law, old, new)) > 3:
                raise _TooLarge(excess)

        try:
            acting = loading(progress, state)
            tolerance = FINAL_TOLERANCE if progress == 1 else TOLERANCE
            new = system.solve(acting, state, state.unknowns + size * pace.rate, tolerance, vet)
            excess = _excess(law, state, new, acting, size) * pace.refinement if pace.accurate else 0.0
            if judged and excess > 1.5:
                raise _TooLarge(excess)
        except _TooLarge as error:
            system.effort.cutbacks += 1
            pace.size = max(size / error.excess, 0.999 * SMALLEST_FOR_ACCURACY / pace.refinement)
            continue
        except NotConverged:
            system.effort.cutbacks += 1
            if size < SMALLEST * min(1.0, 20 * pace.largest):
                raise Stalled(pace.progress) from None
            pace.size, failed = size / 3, True
            continue
        system.effort.increments += 1
        growth = min(1.0 if failed else 2.0, 1 / max(excess, 1e-9))
        pace.size = max(size * growth, min(size, SMALLEST_FOR_ACCURACY / pace.refinement))
        pace.progress, pace.rate, failed = progress, (new.unknowns - state.unknowns) / size, False
        state = new
        yield state


def _flow(law: Law, old: MaterialState, new: MaterialState) -> float:
    """The plastic strain of an increment, over what is allowed: one yield strain plus a fifth of what went before."""
    return float(((new.accumulated - old.accumulated) / (law.yield_stress / law.E + 0.2 * old.accumulated)).max())


def _excess(law: Law, old: Equilibrium, new: Equilibrium, loading: Loading, size: float) -> float:
    """By what factor the increment was too large to be accurate."""
    before, after = old.states[0], new.states[0]
    error = float(np.sqrt(law.integration_error(before, after, BEND).max() / INTEGRATION_ERROR))
    sliding = loading.contact is not None and loading.contact.friction > 0 and (new.status == SLIP).any()
    return max(error, _flow(law, before, after), size * SLIDING_INCREMENTS * sliding)
