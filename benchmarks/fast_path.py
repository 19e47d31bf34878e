"""The r–z fast path beside full 3D, on Sun's specimen: python benchmarks/fast_path.py [expansion] [fit]

Times are for the treatment alone, in one process. Differences are in the hoop stress on θ = 0, over the three planes.
"""

import sys
from pathlib import Path

import numpy as np
from measure import timed

import femhole as fh

CASES = Path(__file__).parents[1] / "cases" / "sun"


def main(names: list[str]) -> None:
    print("| Case | Full 3D, s | In the solver | Fast, s | Ratio | State | Bore, MPa | Elsewhere, MPa | Expansion |")
    print("|---|--:|--:|--:|--:|---|--:|--:|--:|")
    for name in names:
        case = fh.read_case(CASES / f"{name}.toml")
        fh.solve(case)  # Loads the libraries.
        (fast, quick), (full, slow) = timed(fh.solve, case), timed(fh.solve, case.replace(process_model=None))
        share = full.sections["effort"]["solver_seconds"] / slow
        steps = [*case.steps, fh.Remote("loaded", stress=258)]
        loaded = [fh.solve(result.case.replace(steps=steps), start=result) for result in (fast, full)]
        for state in list(loaded[0].states)[-2:]:
            ours, theirs = (np.array([line["hoop"] for line in r[state].profiles.values()]) for r in loaded)
            errors = np.abs(ours - theirs)
            at_bore = " / ".join(f"{error:.0f}" for error in errors[:, 0])
            times = f"{slow:.0f} | {share:.0%} | {quick:.1f} | {slow / quick:.0f}"
            growth = loaded[0][state].edge.expansion / loaded[1][state].edge.expansion - 1
            print(f"| {name} | {times} | {state} | {at_bore} | {errors[:, 2:].max():.0f} | {growth:+.1%} |", flush=True)
    print("\nAt the bore: entry / middle / exit. Elsewhere: the largest beyond the first element.")


if __name__ == "__main__":
    main(sys.argv[1:] or ["expansion", "fit"])
