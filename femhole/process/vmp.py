"""A case's steps by the variable material property method."""

import math
from dataclasses import asdict, replace

import numpy as np

from femhole.case.case import Case
from femhole.case.steps import ColdExpand, Loads, PinStep, Release
from femhole.errors import AnalysisError, NotConverged
from femhole.process.monitor import Monitor
from femhole.process.vmp_model import build_ring, first_state, flow_excess, pin_compliance, ring_load, yield_excess
from femhole.process.vmp_states import bore_of, concentration, edge_of, extremes, fields_of, profile_of
from femhole.process.vmp_total import TotalSequence
from femhole.process.vmp_validity import state_warnings
from femhole.radial.ring import Load, Plug, RingState
from femhole.results.result import Result
from femhole.results.state import State

# Hencky's rule holds while the loads keep their proportions. A stage that changes them is cut into this many legs.
TURNING_LEGS = 32


def run_vmp(case: Case, result: Result, monitor: Monitor) -> None:
    """Solve every step, adding its states, history and warnings to `result`."""
    run = _Run(case, result)
    for index, step in enumerate(case.steps):
        monitor.progress(step.name, index / len(case.steps))
        run.begin(step.name)
        if isinstance(step, PinStep):
            run.fit(step)
            run.keep(step.state_names[0])
        if isinstance(step, Release | ColdExpand):
            run.release()
        elif not isinstance(step, PinStep):
            run.apply(step.loads_after(run.loads))
        if step.name not in result.states:
            run.keep(step.name)


class _Run:
    """The ring on its way through the steps. A stage is what lies between two named states."""

    def __init__(self, case: Case, result: Result) -> None:
        self.case, self.result, self.ring = case, result, build_ring(case)
        self.state, self.loads = first_state(case, self.ring, result.warn), Loads()
        self.total = TotalSequence(self.ring) if case.vmp and case.vmp.sequence == "total" else None
        self.step, self.increment = "", 0
        self.heading = np.zeros(3)
        """The proportions of the last change of load."""
        self.ever = self.lately = yield_excess(self.ring, self.state.accumulated, self.state.utilisation)

    def begin(self, step: str) -> None:
        self.step, self.increment = step, 0

    def fit(self, step: PinStep) -> None:
        now, compliance = self.state, pin_compliance(self.case, self.case.pin_of(step))
        # The new pin starts at the size at which it would take over from any that is in the hole.
        snug = Plug(now.expansion + compliance * now.load.contact, compliance, step.interface == "contact")
        full = snug._replace(oversize=now.expansion + step.percent / 100)
        self._stage(now.load._replace(pin=snug), now.load._replace(pin=full), self.loads, f"percent = {step.percent:g}")

    def release(self) -> None:
        loads = self.loads.released()
        self._stage(self.state.load._replace(pin=None), ring_load(self.case, loads), loads, "the release")

    def apply(self, loads: Loads) -> None:
        start = self.state.load
        end = ring_load(self.case, loads)._replace(contact=start.contact, pin=start.pin)
        self._stage(start, end, loads, _describe(loads))

    def keep(self, name: str) -> None:
        ring, state, radius = self.ring, self.state, self.case.geometry.radius
        profile = profile_of(ring, state, radius)
        edge = edge_of(profile)
        measures = extremes(profile)
        if self.loads.outer and self.loads == Loads(outer=self.loads.outer) and not state.load.pin:
            measures |= concentration(ring, edge, self.loads, radius)
        self.result.states[name] = State(
            name,
            self.loads,
            edge,
            plastic_radius=radius * ring.strips.front(self.ever),
            reyield_radius=radius * ring.strips.front(self.lately),
            profiles={"middle": profile},
            bore={"middle": bore_of(edge, radius)},
            measures=measures,
            fields=fields_of(state, profile),
        )
        for warning in state_warnings(ring, state, self.result.states[name]):
            self.result.warn(warning)

    def _stage(self, start: Load, end: Load, loads: Loads, asked: str) -> None:
        legs, first, before = self._legs(start, end), self.state, self.loads
        utilisation = np.zeros_like(first.utilisation)
        for leg in range(1, legs + 1):
            self.state = self._reach(start, end, (leg - 1) / legs, leg / legs, before, loads, asked)
            if self.total and self.total.unloaded:
                raise AnalysisError(f'step `{self.step}`: unloads yielded material; use `vmp.sequence` = "stepped"')
            utilisation = np.maximum(utilisation, self.state.utilisation)
            self.loads = _loads_between(before, loads, leg / legs)
            self.increment += 1
            edge = edge_of(profile_of(self.ring, self.state, self.case.geometry.radius))
            place = {"step": self.step, "increment": self.increment, "progress": leg / legs}
            self.result.history.append(place | vars(self.loads) | vars(edge) | {"travel": math.nan, "force": math.nan})
        self.ever = np.maximum(self.ever, yield_excess(self.ring, self.state.accumulated, utilisation))
        self.lately = np.minimum(
            self.ever, flow_excess(self.ring, self.state.accumulated - first.accumulated, utilisation)
        )

    def _legs(self, start: Load, end: Load) -> int:
        pushed = end.contact - start.contact + (end.pin.oversize - start.pin.oversize if start.pin and end.pin else 0)
        change = np.array([end.bore - start.bore + pushed, end.outer - start.outer, end.shear - start.shear])
        if self.total or self.ring.plasticity.law.flow_curve is None or not change.any():
            return 1
        # What counts is the line from the unloaded state, on which all the loads so far must lie.
        change /= np.abs(change).max()
        now = np.array([start.bore + start.contact, start.outer, start.shear])
        turns = any(np.abs(np.cross(change, way)).max() > 1e-6 * np.abs(way).max() for way in (now, self.heading))
        # A pin in the hole resists the other loads, so its pressure does not keep in proportion with them.
        turns |= end.pin is not None and bool(change[1:].any())
        self.heading = change
        return math.ceil(self.case.mesh.increment_refinement * (TURNING_LEGS if turns else 1))

    def _reach(
        self, start: Load, end: Load, done: float, share: float, before: Loads, loads: Loads, asked: str
    ) -> RingState:
        try:
            return (self.total or self.ring).advance(self.state, _between(start, end, share))
        except NotConverged as error:
            if start.pin != end.pin or loads == before:
                raise AnalysisError(f"step `{self.step}`: vmp did not converge at {asked}: {error}") from None
        origin = self.ring.start() if self.total else self.state
        for _ in range(12):
            middle = (done + share) / 2
            try:
                self.ring.advance(origin, _between(start, end, middle))
                done = middle
            except NotConverged:
                share = middle
        raise AnalysisError(
            f"step `{self.step}`: {asked} is past the ring's limit load; "
            f"it finds no equilibrium beyond {_describe(_loads_between(before, loads, done), digits=3)}"
        )


def _between(start: Load, end: Load, share: float) -> Load:
    bore, outer, shear, contact = ((1 - share) * a + share * b for a, b in zip(start[:4], end[:4], strict=True))
    pin = end.pin
    if start.pin and pin:
        pin = pin._replace(oversize=(1 - share) * start.pin.oversize + share * pin.oversize)
    return Load(bore, outer, shear, contact, pin)


def _loads_between(start: Loads, end: Loads, share: float) -> Loads:
    return replace(
        end, **{key: value + (1 - share) * (getattr(start, key) - value) for key, value in vars(end).items()}
    )


def _describe(loads: Loads, digits: int = 6) -> str:
    rounded = {key: float(f"{value:.{digits}g}") for key, value in asdict(loads).items() if value}
    return ", ".join(f"{key} = {value:g}" for key, value in rounded.items()) or "no load"
