"""An oblong fuel vent hole under the F-111C's proof and service loads: open, and then cold-expanded and plugged.

Allan and Heller 1997 solve a round hole as a first step towards this one. They give no dimensions for it, so the hole's
size and its direction to the load are ASSUMED, as is the plug. The plate, the steel and the loads are theirs.
"""

from pathlib import Path

import numpy as np

import femhole as fh

F111C = fh.read_case(Path(__file__).parents[1] / "f111c.toml")
# Assumed: 20 mm wide and 40 mm long, lying across the load, which is the worse way.
GEOMETRY = fh.Plate(hole_diameter=20, hole_length=40, hole_orientation="across", width=150, length=300)
# Assumed: a steel plug of the hole's shape, which can slip and lift off. The percentages are of the hole's width.
PLUG = [fh.ColdExpand("expanded", percent=3, friction=0.1), fh.Fit("fitted", percent=1.5, friction=0.1)]
LOADS = F111C.steps[2:]
CASES = {
    "open": F111C.replace(title="Vent hole, open", geometry=GEOMETRY, steps=LOADS),
    "expanded and plugged": F111C.replace(title="Vent hole, plugged", geometry=GEOMETRY, steps=[*PLUG, *LOADS]),
}


def service_cycle(result):
    """The hoop stress where it is greatest round the bore in the ±200 MPa cycle."""
    high, low = (result[name].bore["middle"] for name in ("max", "min"))
    worst = np.maximum(high["hoop"], low["hoop"]).argmax()
    pair = high["hoop"][worst], low["hoop"][worst]
    return {
        "x": high["x"][worst],
        "y": high["y"][worst],
        "peak": max(pair),
        "mean": np.mean(pair),
        "range": np.ptp(pair),
    }


def study():
    return {name: service_cycle(fh.solve(case)) for name, case in CASES.items()}


if __name__ == "__main__":
    print("Hoop stress at the worst place on the bore, in MPa, under ±200 MPa after the proof test:")
    for name, cycle in study().items():
        print(
            "{:22} peak {peak:5.0f}, mean {mean:5.0f}, range {range:5.0f}, at ({x:.1f}, {y:.1f}) mm".format(
                name, **cycle
            )
        )
