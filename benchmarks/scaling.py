"""How time and memory grow with the number of unknowns: python benchmarks/scaling.py [2d] [3d] [2d-limit] [3d-limit]

Each row is a whole `femhole run` process on 2 threads. The 3D series takes three minutes and 6 GB. The two at the
size limits run only if named, since they need up to 20 GB and 20 minutes each.
"""

import json
import re
import sys
import tempfile
from math import log
from pathlib import Path

from measure import measure

HERE = Path(__file__).parent
SOLID = (HERE / "solid_plate.toml").read_text(encoding="utf-8")
PLATE = (HERE.parent / "cases" / "f111c.toml").read_text(encoding="utf-8")
SERIES = {"2d": (1, 3.2, 10), "3d": (1, 1.7, 2.6, 3.7), "2d-limit": (22,), "3d-limit": (5.6,)}


def case_at(series: str, refinement: float) -> str:
    if series.startswith("2d"):
        return f"{PLATE}\n[mesh]\nrefinement = {refinement}\n"
    return re.sub(r"refinement = [\d.]+", f"refinement = {refinement}", SOLID)


def main(names: list[str]) -> None:
    print(
        "| Series | Unknowns | Time, s | Peak memory, MB | Factorisations | In the sparse solver | Time grows as n^ |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in names:
        before = None
        for refinement in SERIES[name]:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "case.toml").write_text(case_at(name, refinement), encoding="utf-8")
                command = [sys.executable, "-m", "femhole", "run", "case.toml", "--no-report", "--out", "out"]
                cost = measure(command, folder=Path(folder))
                effort = json.loads(Path(folder, "out", "summary.json").read_text(encoding="utf-8"))["effort"]
            size = effort["unknowns"]
            power = f"{log(cost.seconds / before[1]) / log(size / before[0]):.2f}" if before else ""
            cells = [name, f"{size:,}", f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}", effort["factorisations"]]
            print(
                "|",
                *(f"{cell} |" for cell in [*cells, f"{effort['solver_seconds'] / cost.seconds:.0%}", power]),
                flush=True,
            )
            before = size, cost.seconds


if __name__ == "__main__":
    main(sys.argv[1:] or ["2d", "3d"])
