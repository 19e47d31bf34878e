"""Time the variable material property method against the finite-element ring, and against its number of strips.

Run it on an idle machine: python benchmarks/vmp.py
"""

from measure import timed

import femhole as fh

# Jahed 1997, section 4.2.3: the tube yields on loading and again on release.
CURVE = [[0.0, 1066], [0.002027, 1150], [0.005841, 1183], [0.023144, 1218], [0.042992, 1245]]
CASES = {
    "autofrettage, closed ends": fh.Case(
        model="closed_ends",
        geometry=fh.Annulus(hole_diameter=44, outer_diameter=203.4),
        material=fh.Material(E=177667, nu=0.3, curve=CURVE),
        steps=[fh.Pressure("loaded", bore=1720), fh.Release("released")],
    ),
    "4% cold expansion, plane strain": fh.Case(
        model="plane_strain",
        geometry=fh.Annulus(hole_diameter=20, outer_diameter=200),
        material=fh.Material(E=69e3, nu=0.33, yield_stress=480),
        pin=fh.Pin(E=209e3, nu=0.3),
        steps=[fh.ColdExpand("expanded", percent=4)],
    ),
}


def milliseconds(case, seconds=2.0):
    """The best of the solves that fit into `seconds`, after one that loads the libraries."""
    fh.solve(case)
    times = []
    while sum(times) < seconds or len(times) < 3:
        times.append(timed(fh.solve, case)[1])
    return 1e3 * min(times)


def main():
    print(f"{'case':34}{'fe, ms':>8}{'vmp, ms':>9}{'ratio':>7}")
    for name, case in CASES.items():
        elements, strips = milliseconds(case), milliseconds(case.replace(method="vmp", vmp={"strips": 100}))
        print(f"{name:34}{elements:8.1f}{strips:9.2f}{elements / strips:7.1f}")
    print(f"\n{'strips':>8}{'ms':>9}{'µs per strip':>14}")
    for count in (100, 1_000, 10_000, 100_000):
        took = milliseconds(CASES["autofrettage, closed ends"].replace(method="vmp", vmp={"strips": count}), 1.0)
        print(f"{count:8}{took:9.2f}{1e3 * took / count:14.2f}")


if __name__ == "__main__":
    main()
