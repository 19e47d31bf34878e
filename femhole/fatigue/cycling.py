"""Cycling the remote stress on a simulation, until its loop repeats."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from femhole.arrays import Array
from femhole.case.steps import Loads
from femhole.errors import AnalysisError
from femhole.fem.stepping import Pace
from femhole.materials.tensors import norm
from femhole.process.simulation import Moment, Simulation
from femhole.process.validity import increment_warnings

MAX_CYCLES = 25
SETTLED = 3e-3
"""A loop repeats once no stress changes from cycle to cycle by more than this share of the greatest."""
# A cycle reverses along much the same path, which takes larger increments than a treatment.
_COARSENESS = 0.4
# A pin that slips or lifts off can put a stress's extreme between the load's.
_PINNED_INCREMENT = 0.34
# Evidence that a ramp stalled at a limit load: how many times softer the part had become, or a strain.
_SOFTER, _STRAINED = 5, 0.25


class Collapse(AnalysisError):
    """The part cannot carry the load. `point` is the Gauss point that was flowing fastest."""

    def __init__(self, message: str, point: int) -> None:
        super().__init__(message)
        self.point = point


@dataclass(frozen=True)
class Loop:
    """One cycle. Each half holds its start and the end of each of its increments."""

    rising: list[Moment]
    falling: list[Moment]

    @property
    def moments(self) -> list[Moment]:
        """From the peak round to the peak's predecessor. Where the cycle began is left out: the valley stands for it."""
        return [*self.falling, *self.rising[1:-1]]

    @property
    def stroke(self) -> Array:
        """The unknowns at the peak less those at the valley."""
        return self.falling[0].equilibrium.unknowns - self.falling[-1].equilibrium.unknowns


@dataclass
class Cycler:
    """Moves a `simulation`'s remote stress between `low` and `high`. The other `loads` stay in force."""

    simulation: Simulation
    loads: Loads
    low: float
    high: float
    label: str
    warn: Callable[[str], None]

    def ramp(self, stress: float, guess: Array | None = None, *, settle: bool = False) -> list[Moment]:
        """Go to a remote `stress`. `guess` is of the change in the unknowns. Raises Collapse at a limit load."""
        simulation = self.simulation
        pace = Pace(refinement=_COARSENESS * simulation.model.case.mesh.increment_refinement)
        if simulation.pin and (span := abs(stress - simulation.now.loads.stress)):
            pace.largest = _PINNED_INCREMENT * (self.high - self.low) / span
        if guess is not None:
            pace.rate = guess
        path = [simulation.now]
        try:
            for _ in simulation.advance(self.label, replace(self.loads, stress=stress), settle=settle, pace=pace):
                path.append(simulation.now)
        except AnalysisError as error:
            if self._at_limit(path):
                flow = path[-1].material.accumulated - path[0].material.accumulated
                raise Collapse(str(error), int(flow.argmax())) from None
            raise
        for warning in increment_warnings(simulation, "the load cycle"):
            self.warn(warning)
        return path

    def _at_limit(self, path: list[Moment]) -> bool:
        if len(path) < 3:
            return False
        unit = self.simulation.model.force(Loads(stress=1.0))
        stretch = np.abs(np.diff([unit @ moment.equilibrium.unknowns[: len(unit)] for moment in path]))
        rise = np.abs(np.diff([moment.loads.stress for moment in path]))
        strained = np.abs(path[-1].material.strain - path[0].material.strain).max() > _STRAINED
        return bool(strained or stretch[-1] * rise[0] > _SOFTER * stretch[0] * rise[-1])

    def cycle(self, stroke: Array | None = None, *, settle: bool = False) -> Loop:
        """Up and down once, guessing that the unknowns move by `stroke`."""
        rising = self.ramp(self.high, stroke, settle=settle)
        return Loop(rising, self.ramp(self.low, None if stroke is None else -stroke))

    def stabilise(self, progress: Callable[[float], None]) -> tuple[Loop, int, float]:
        """The loop that repeats, the cycles that it took, and the change in its last, to set against SETTLED."""
        loop = self.cycle()
        for count in range(2, MAX_CYCLES + 1):
            progress(1 - 1 / count)
            last, loop = loop, self.cycle(loop.stroke)
            ends = [(_effective(last.falling[end]), _effective(loop.falling[end])) for end in (0, -1)]
            change = max(norm(new - old).max() for old, new in ends) / max(norm(new).max() for _, new in ends)
            if change < SETTLED:
                break
        return loop, count, float(change)


def effective_stresses(loop: Loop) -> Array:
    """σ / (1 − D) at the Gauss points, (instants, points, components)."""
    return np.array([_effective(moment) for moment in loop.moments])


def _effective(moment: Moment) -> Array:
    return moment.material.stress / (1 - moment.material.damage[:, None])
