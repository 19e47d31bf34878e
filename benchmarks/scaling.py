"""How time and memory grow with the number of unknowns: python benchmarks/scaling.py [2d] [3d]

Each row is a whole `femhole run` process on 2 threads. The 3D series takes about six minutes and 10 GB.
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
SERIES = {
    "2d": {r: f"{PLATE}\n[mesh]\nrefinement = {r}\n" for r in (1, 3.2, 10)},
    "3d": {r: re.sub(r"refinement = [\d.]+", f"refinement = {r}", SOLID) for r in (1, 1.7, 2.6, 3.7)},
}


def main(names: list[str]) -> None:
    print(
        "| Series | Unknowns | Time, s | Peak memory, MB | Factorisations | In the sparse solver | Time grows as n^ |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in names:
        before = None
        for text in SERIES[name].values():
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "case.toml").write_text(text, encoding="utf-8")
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
    main(sys.argv[1:] or list(SERIES))
