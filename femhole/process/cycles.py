"""Mean, range and stress concentration of the load cycles in a result."""

from itertools import pairwise
from typing import Any

from femhole.case.steps import Pressure, Remote
from femhole.results.result import Result


def load_cycles(result: Result) -> list[dict[str, Any]]:
    """The edge's hoop stress between each two successive load steps that differ in one load.

    `concentration` is the range of the hoop stress over the range of that load.
    """
    cycles = []
    for first, second in pairwise(result.case.steps):
        if not all(isinstance(step, Remote | Pressure) and step.name in result.states for step in (first, second)):
            continue
        a, b = result[first.name], result[second.name]
        changes = {key: abs(value - getattr(a.loads, key)) for key, value in vars(b.loads).items()}
        changed = [key for key, change in changes.items() if change]
        if len(changed) == 1 and changed != ["torque"]:
            span, load_range = abs(b.edge.hoop - a.edge.hoop), changes[changed[0]]
            cycle = {"from": a.name, "to": b.name, "load": changed[0], "load_range": load_range}
            cycles.append(
                cycle | {"mean": (a.edge.hoop + b.edge.hoop) / 2, "range": span, "concentration": span / load_range}
            )
    return cycles
