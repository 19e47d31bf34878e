"""Plots of fatigue life, damage and crack growth."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femhole.arrays import Table
from femhole.errors import InputError
from femhole.report.figures import add_legend, panels, pen, rule_zero
from femhole.report.wording import label, unit_of, words
from femhole.results.result import Result


def sn_curves(result: Result) -> Figure:
    """Maximum remote stress against life, by method. A run-out is an arrowhead at the right edge."""
    life = {method: entries for method, entries in result.life.items() if entries}
    if not life:
        raise InputError("there are no lives to plot: add `[life]` to the case")
    figure, ((axes,),) = panels(1, 1, 3.8)
    lives = [entry["cycles"] for entries in life.values() for entry in entries if entry["cycles"]] or [1e5, 1e7]
    axes.set(xscale="log", xlim=(min(lives) / 3, max(lives) * 3), xlabel="cycles")
    axes.set_ylabel(f"maximum remote stress ({unit_of('stress', result.case)})")
    for index, entries in enumerate(life.values()):
        points = sorted((entry["max_stress"], entry["cycles"]) for entry in entries if entry["cycles"] is not None)
        # A part that breaks on its first loading has no place on a logarithmic axis but the left edge.
        cycles = [life or axes.get_xlim()[0] for _, life in points]
        axes.plot(cycles, [stress for stress, _ in points], marker="os^D"[index % 4], clip_on=False, **pen(index))
    for index, entries in enumerate(life.values()):
        if survived := [entry["max_stress"] for entry in entries if entry["cycles"] is None]:
            edge = [axes.get_xlim()[1] / 1.2**index] * len(survived)
            axes.plot(edge, survived, ">", color=pen(index)["color"], markerfacecolor="white", clip_on=False)
    axes.margins(y=0.1)
    add_legend(axes, [words(method) for method in life])
    return figure


def damage(result: Result) -> Figure:
    """The greatest damage against cycles, for each coupled damage run."""
    runs = _runs(result, "damage")
    figure, ((axes,),) = panels(1, 1, 3.5)
    for index, table in enumerate(runs.values()):
        axes.plot(table["cycles"], table["damage"], **pen(index))
    _count_cycles(axes, runs)
    axes.set(ylabel="damage", ylim=(0, 1))
    add_legend(axes, list(runs))
    return figure


def crack_growth(result: Result) -> Figure:
    """Crack length against cycles, and the largest and smallest stress intensity of a cycle against crack length."""
    runs = _runs(result, "crack_growth")
    figure, ((growth, intensity),) = panels(1, 2, 3.7)
    for index, table in enumerate(runs.values()):
        growth.plot(table["cycles"], table["length"], **pen(index))
        intensity.plot(table["length"], table["k_max"], **pen(index))
        intensity.plot(table["length"], table["k_min"], **pen(index) | {"linestyle": ":"})
    rule_zero(intensity)
    length = f"crack {label('length', result.case)}"
    _count_cycles(growth, runs)
    growth.set_ylabel(length)
    intensity.set(xlabel=length, ylabel=f"K max, and K min dotted ({unit_of('k_max', result.case)})")
    add_legend(growth, list(runs))
    return figure


def _count_cycles(axes: Axes, runs: dict[str, Table]) -> None:
    """A logarithmic axis, if the longest life would otherwise squash the shortest."""
    ends = [table["cycles"][-1] for table in runs.values() if 0 < table["cycles"][-1] < math.inf]
    axes.set_xlabel("cycles")
    if ends and max(ends) > 20 * min(ends):
        axes.set_xscale("log", nonpositive="mask")
        axes.set_xlim(left=min(ends) / 30)
    else:
        axes.ticklabel_format(axis="x", scilimits=(-3, 5))


def tables_under(result: Result, folder: str) -> dict[str, Table]:
    """The tables in one folder of the output that have any rows, by their names there."""
    found = {name: table for name, table in result.tables.items() if name.startswith(f"{folder}/")}
    return {name.partition("/")[2]: table for name, table in found.items() if len(table.get("cycles", ()))}


def _runs(result: Result, folder: str) -> dict[str, Table]:
    if not (runs := tables_under(result, folder)):
        raise InputError(f"there is no {words(folder)} to plot: the case did not ask for it")
    return runs
