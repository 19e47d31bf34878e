"""Where the time of the cases in calculix.py goes: python benchmarks/phases.py

The phases are timed in a process that has its libraries loaded. Start-up is what a whole process takes beyond them.
"""

import sys
import tempfile
from pathlib import Path

from calculix import CASES
from measure import measure, timed

import femhole as fh
from femhole.process.size import case_meshes

REPEATS = 5


def phases(case: fh.Case, out: Path) -> list[float]:
    _, meshing = timed(case_meshes, case)
    result, solving = timed(fh.solve, case)
    solver = result.sections["effort"]["solver_seconds"]
    return [meshing, solver, solving - meshing - solver, timed(result.save, out)[1]]


def main() -> None:
    print("| Case | Whole process, s | Start-up | Meshing | Sparse solver | Rest of the solve | Output |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, text in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "case.toml")
            path.write_text(text, encoding="utf-8")
            command = [sys.executable, "-m", "femhole", "run", path, "--no-report"]
            wholes, runs = [], []
            for _ in range(REPEATS):
                wholes.append(measure(command, folder=path.parent).seconds)
                runs.append(phases(fh.read_case(path), path.with_name("saved")))
        whole, quickest = min(wholes), min(runs, key=sum)
        cells = [f"{seconds:.2f}" for seconds in (whole, whole - sum(quickest), *quickest)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
