"""Jahed 1997, section 4.2.3: a closed tube taken to 1720 MPa and released, with isotropic or kinematic hardening."""

import femhole as fh
from femhole.studies.published import Comparison, show

# Table 4.3, as total strain and MPa.
TABLE = [(0.006, 1066), (0.0085, 1150), (0.0125, 1183), (0.03, 1218), (0.05, 1245)]
E = 1066 / 0.006
INNER, OUTER = 22.0, 101.7
SOURCE = "Jahed 1997, section 4.2.3"
REVERSE = "femhole's finite elements give {:.1f}%, so the miss does not come from vmp."


def case(hardening):
    curve = [(0.0, 1066), *((strain - stress / E, stress) for strain, stress in TABLE[1:])]
    return fh.Case(
        model="closed_ends",
        method="vmp",
        geometry=fh.Annulus(hole_diameter=2 * INNER, outer_diameter=2 * OUTER),
        material=fh.Material(E=E, nu=0.3, curve=curve, hardening=hardening),
        steps=[fh.Pressure("loaded", bore=1720), fh.Release("released")],
    )


def percent_of_wall(radius):
    return 100 * (radius - INNER) / (OUTER - INNER)


def compare() -> list[Comparison]:
    front = fh.solve(case("isotropic"))["loaded"].plastic_radius
    rows = [Comparison(SOURCE, "wall yielded, %", 43, percent_of_wall(front))]
    for hardening, printed in (("isotropic", 3.3), ("kinematic", 8.3)):
        released = (fh.solve(case(hardening).replace(method=method))["released"] for method in ("vmp", "fe"))
        ours, elements = (percent_of_wall(state.reyield_radius) for state in released)
        rows.append(Comparison(SOURCE, f"yielded in reverse, {hardening}, %", printed, ours, REVERSE.format(elements)))
    return rows


if __name__ == "__main__":
    show(compare())
