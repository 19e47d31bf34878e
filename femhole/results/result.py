"""What solving a case gives."""

from dataclasses import dataclass, field
from typing import Any

from femhole.arrays import Array, Table
from femhole.case.case import Case
from femhole.case.schema import suggest
from femhole.results.state import Fields, State


@dataclass
class Result:
    """The named states of a solved case: `result["fitted"].edge.hoop`.

    `history` has a row per increment: `step`, `increment`, `progress` (0 to 1 within a stage of the step), the loads,
    the mid-thickness edge values, and a mandrel's `travel` and `force` (NaN without one).
    """

    case: Case
    states: dict[str, State] = field(default_factory=dict)
    history: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    life: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """By method, one JSON-ready entry per stress: `max_stress`, `cycles` (None for a run-out), `location` and more."""
    sections: dict[str, Any] = field(default_factory=dict)
    """Further JSON-ready sections of summary.json, by their key there."""
    tables: dict[str, Table] = field(default_factory=dict)
    """Further tables, by their path in the output folder without `.csv`."""
    extra_fields: dict[str, Fields] = field(default_factory=dict)
    """Fields that belong to no state, such as damage at failure, by their path without `.vtu`."""
    frames: dict[str, list[tuple[float, Fields]]] = field(default_factory=dict)
    """By step, a mandrel's travel and the fields there, if frames were asked for."""
    snapshot: dict[str, Array] = field(default_factory=dict, repr=False)
    """The solver's whole state, from which more steps or a life can continue. Arrays only."""
    failure: str | None = None
    """Why the analysis stopped early, if it did."""

    def __getitem__(self, name: str) -> State:
        if name not in self.states:
            raise KeyError(f"there is no state `{name}`; {suggest(name, list(self.states))}")
        return self.states[name]

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
