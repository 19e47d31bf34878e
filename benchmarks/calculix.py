"""femhole beside CalculiX on the same meshes, as whole processes: python benchmarks/calculix.py [CASE ...]

femhole's time covers start-up, meshing, solving and its output files, without the HTML report. CalculiX's covers
reading the exported deck, solving and its output; making the deck is not counted.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import Cost, measure

import femhole as fh
from femhole.export.calculix import AnalysisDeck

F111C = (Path(__file__).parents[1] / "cases" / "f111c.toml").read_text(encoding="utf-8")
CASES = {
    "plate": F111C,
    "plate-fine": F111C + "\n[mesh]\nrefinement = 2\n",
    "solid": Path(__file__).with_name("solid_plate.toml").read_text(encoding="utf-8"),
}
OTHERS = ("pardiso", "cholmod", "superlu")
SOLVERS = {"femhole": {"FEMHOLE_SOLVER": ""}} | {name: {"FEMHOLE_SOLVER": name} for name in OTHERS}


def compare(name: str, folder: Path, options: argparse.Namespace) -> list[list[str]]:
    """The table's rows for one case."""
    (folder / "case.toml").write_text(CASES[name], encoding="utf-8")
    case = fh.read_case(folder / "case.toml")
    how = {"folder": folder, "threads": options.threads}
    run = [sys.executable, "-m", "femhole", "run", "case.toml", "--no-report", "--out"]
    commands = {key: ([*run, key], SOLVERS[key]) for key in SOLVERS if key not in options.skip}
    if "calculix" not in options.skip:
        deck = AnalysisDeck(case)
        (folder / "case.inp").write_text(deck.text, encoding="utf-8")
        commands["calculix"] = (["ccx", "case"], {})
    # They take turns, so that a slow spell of the machine falls on all alike.
    turns = [[measure(each, environment=own, **how) for each, own in commands.values()] for _ in range(options.repeats)]
    ours = {key: Cost(*cost) for key, cost in zip(commands, np.median(turns, axis=0), strict=True)}
    theirs, rows = ours.pop("calculix", None), []
    summaries = {key: json.loads((folder / key / "summary.json").read_text(encoding="utf-8")) for key in ours}
    title = f"{name}, {summaries['femhole']['effort']['unknowns']:,} unknowns"

    def row(solver: str, cost: Cost, ratio: str, difference: str) -> list[str]:
        return [title, solver, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}", ratio, difference]

    if theirs:
        worst = max(deck.differences(folder / "case.dat").values())
        rows.append(row("CalculiX", theirs, "1", f"{worst:.1f} ({worst / case.material.yield_stress:.2%} of yield)"))
    for key, cost in ours.items():
        ratio = f"{theirs.seconds / cost.seconds:.1f}" if theirs else ""
        if key == "femhole":
            rows.append(row("femhole", cost, ratio, ""))
            continue
        hoops = ([state["edge"]["hoop"] for state in summaries[k]["states"].values()] for k in ("femhole", key))
        worst = max(abs(first - second) for first, second in zip(*hoops, strict=True))
        rows.append(row(f"femhole, {key}", cost, ratio, f"{worst:.1g} at the edge"))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; all by default")
    parser.add_argument("--skip", action="append", default=[], choices=["calculix", *OTHERS])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=1, help="report the median of this many runs")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {min(unknown)}; use {', '.join(CASES)}")
    if "calculix" not in options.skip and not shutil.which("ccx"):
        parser.error("CalculiX (ccx) is not on the PATH; install calculix-ccx, or give --skip calculix")
    os.environ.pop("FEMHOLE_SOLVER", None)

    print("| Case | Solver | Time, s | Peak memory, MB | Times as fast as CalculiX | Difference from femhole, MPa |")
    print("|---|---|--:|--:|--:|--:|", flush=True)
    for name in options.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            for cells in compare(name, Path(folder), options):
                print(f"| {' | '.join(cells)} |", flush=True)
    print(
        f"\nEach process may use {options.threads} threads. CalculiX's difference is the largest in any stress "
        "component, at any Gauss point, in any state. Debian's CalculiX solves with SPOOLES, and expands 2D elements "
        "to 3D."
    )


if __name__ == "__main__":
    main()
