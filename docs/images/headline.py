"""Draw the README's picture from the F-111C case."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import femhole as fh

HERE = Path(__file__).parent
result = fh.solve(fh.read_case(HERE.parents[1] / "cases" / "f111c.toml"))
figure = Figure(figsize=(10, 3.4), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 1.35])

fields = result["expanded"].fields
pieces = [[0, 4, 7], [4, 1, 5], [5, 2, 6], [6, 3, 7], [4, 5, 7], [5, 6, 7]]
triangles, levels = fields.cells["quad8"][:, pieces].reshape(-1, 3), np.arange(-1300, 1301, 50)
for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
    hoop = fields.point_data["stress_cylindrical"][:, 1]
    bands = left.tricontourf(x * fields.points[:, 0], y * fields.points[:, 1], triangles, hoop, levels, cmap="RdBu_r")
left.set(
    xlim=(-27, 27),
    ylim=(-24, 24),
    aspect=1,
    xlabel="x, mm",
    ylabel="y, mm",
    title="Hoop stress after 1.5% expansion, MPa",
)
figure.colorbar(bands, ax=left, ticks=range(-1200, 1201, 600))

names = {"expanded-peak": "pin at 1.5%", "expanded": "pin out", "fitted": "0.5% plug in", "max": "plug, 200 MPa remote"}
for name, label in names.items():
    line = result[name].profiles["middle"]
    right.plot(line["r"], line["hoop"], label=label)
right.set(xlim=(10, 35), xlabel="x, mm", ylabel="hoop stress, MPa", title="Along the critical section")
right.grid(alpha=0.3)
right.legend(frameon=False, loc="lower right")
figure.savefig(HERE / "headline.png", dpi=100)
