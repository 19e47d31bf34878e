"""A case's steps by finite elements, from the start or from a stored result."""

from femhole.case.case import Case
from femhole.process import snapshot
from femhole.process.discretisation import Density, drilled_outline, part_mesh
from femhole.process.journey import Journey
from femhole.process.model import Model
from femhole.process.monitor import Monitor
from femhole.process.runner import Runner
from femhole.process.simulation import Simulation
from femhole.process.size import check_size
from femhole.results.result import Result


def untreated(case: Case, density: Density | None = None) -> Simulation:
    """The case's part as drilled."""
    outline = drilled_outline(case)
    return Simulation(Model(case, part_mesh(case, outline, density), outline, density))


def start_runner(case: Case, result: Result, monitor: Monitor, density: Density | None = None) -> Runner:
    """A runner that goes on from the result's snapshot, or else from the drilled hole."""
    arrays = result.snapshot
    if not arrays:
        return Runner(untreated(case, density), result, monitor)
    runner = Runner(snapshot.restore(case, arrays, density), result, monitor, int(arrays["steps_done"]))
    if journey := snapshot.under("journey", arrays):
        runner.journey = Journey.from_arrays(runner.simulation, journey)
    return runner


def run_steps(case: Case, result: Result, monitor: Monitor) -> Runner:
    """Do the steps that `result` does not hold yet."""
    check_size(case)
    if case.process_model:
        from femhole.process.fast_path import treat_in_section

        runner = treat_in_section(case, result, monitor)
    else:
        runner = start_runner(case, result, monitor)
    for step in case.steps[runner.done :]:
        runner.run(step)
    return runner
