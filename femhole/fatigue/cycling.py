"""Cycling the remote stress on a simulation, until its loop repeats."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from femhole.arrays import Array
from femhole.case.steps import Loads
from femhole.errors import AnalysisError, NotConverged
from femhole.fem.stepping import Pace
from femhole.materials.tensors import norm
from femhole.process.simulation import Moment, Simulation
from femhole.process.validity import increment_warnings

MAX_CYCLES = 25
SETTLED = 3e-3
"""A loop repeats once no stress changes from cycle to cycle by more than this share of the greatest."""
# A load cycle keeps to much the same direction of flow, so it can take larger increments than a treatment.
_COARSENESS = 0.4
# A pin that slips or lifts off bends the path, and can put a stress's extreme between the load's.
_PINNED_INCREMENTS = 3
_TOLERANCE = 1e-4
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

    def ramp(self, stress: float, *, settle: bool = False) -> list[Moment]:
        """Go to a remote `stress`. Raises Collapse at a limit load."""
        simulation = self.simulation
        pace = Pace(refinement=_COARSENESS * simulation.model.case.mesh.increment_refinement)
        if simulation.pin and (span := abs(stress - simulation.now.loads.stress)):
            pace.largest = (self.high - self.low) / _PINNED_INCREMENTS / span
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
            self.warn(f"Life: {warning}")
        return path

    def _at_limit(self, path: list[Moment]) -> bool:
        if len(path) < 3:
            return False
        unit = self.simulation.model.force(Loads(stress=1.0))
        stretch = np.abs(np.diff([unit @ moment.equilibrium.unknowns[: len(unit)] for moment in path]))
        rise = np.abs(np.diff([moment.loads.stress for moment in path]))
        strained = np.abs(path[-1].material.strain - path[0].material.strain).max() > _STRAINED
        return bool(strained or stretch[-1] * rise[0] > _SOFTER * stretch[0] * rise[-1])

    def _stride(self, stress: float, guess: Array) -> list[Moment]:
        """`ramp` in as few increments as the loop's shape allows, for a half cycle that is much like the last."""
        simulation = self.simulation
        path, count = [simulation.now], _PINNED_INCREMENTS if simulation.pin else 1
        try:
            for level in np.linspace(simulation.now.loads.stress, stress, count + 1)[1:]:
                now, loads = simulation.now, replace(self.loads, stress=float(level))
                loading, start = simulation.loading(loads, now.seat), now.equilibrium
                found = simulation.system.solve(
                    loading, start, start.unknowns + guess / count, _TOLERANCE, lambda _: None
                )
                if np.abs(found.states[0].strain - now.material.strain).max() > _STRAINED:
                    raise NotConverged("the part may be collapsing")
                simulation.effort.increments += 1
                simulation.now = Moment(found, loads, now.seat)
                path.append(simulation.now)
        except NotConverged:
            simulation.now = path[0]
            return self.ramp(stress, settle=True)
        return path

    def repeat(self, stroke: Array) -> Loop:
        """Another cycle, in which the unknowns move by about `stroke`. Damage may have been changed since the last."""
        rising = self._stride(self.high, stroke)
        return Loop(rising, self._stride(self.low, -stroke))

    def stabilise(self, progress: Callable[[float], None]) -> tuple[Loop, int, float]:
        """The loop that repeats, the cycles that it took, and the change in its last, to set against SETTLED."""
        loop = Loop(self.ramp(self.high), self.ramp(self.low))
        for count in range(2, MAX_CYCLES + 1):
            progress(1 - 1 / count)
            last, loop = loop, self.repeat(loop.stroke)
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
