"""Fifty seeded r–z mandrel cases that must all converge on the defaults.

usage: python benchmarks/robustness.py [NUMBER...]      (all by default; exits 1 if any fails)
"""

import sys
import time

import numpy as np

import femhole as fh

COUNT = 50
CURVE = [[0, 420], [0.002, 480], [0.02, 540], [0.1, 600]]
HARDENING = {
    "perfect": {"yield_stress": 503},
    "linear": {"yield_stress": 503, "plastic_modulus": 1000},
    "tabulated": {"curve": CURVE},
    "Voce": {"yield_stress": 350, "voce": {"saturation": 150, "rate": 20}},
    "Ramberg-Osgood": {"yield_stress": 470, "ramberg_osgood": {"alpha": 0.3, "m": 15}},
    "linear kinematic": {"yield_stress": 503, "plastic_modulus": 1500, "hardening": "kinematic"},
    "tabulated kinematic": {"curve": CURVE, "hardening": "kinematic"},
    "Chaboche": {"name": "7075-T6"},
    "combined": {"yield_stress": 330, "backstresses": [[8000, 80]], "voce": {"saturation": 90, "rate": 12}},
}


def case(number: int) -> fh.Case:
    random = np.random.default_rng([2016, number])
    percent, friction, thickness = random.uniform(1, 6), random.uniform(0, 0.3), 5 * random.uniform(0.3, 3)
    friction = {0: 0.0, 5: 0.3}.get(number % 10, friction)
    name, rigid, stays = list(HARDENING)[number % len(HARDENING)], number % 2 == 0, number % 7 == 3
    mandrel = fh.Mandrel(tip_diameter=4.9, lead_length=6, land_length=thickness + 2 if stays else 2, relief_length=2)
    step = (fh.Fit if stays else fh.ColdExpand)("treated", percent=percent, friction=friction, mandrel=mandrel)
    return fh.Case(
        title=f"{step.do} {percent:.1f}%, friction {friction:.2f}, {thickness / 5:.1f} diameters thick, {name}, "
        + ("rigid" if rigid else "elastic"),
        model="axisymmetric",
        geometry=fh.Annulus(hole_diameter=5, outer_diameter=25, thickness=thickness, support_diameter=8),
        material=fh.Material(E=71500, nu=0.33, **HARDENING[name]),
        pin=fh.Pin(rigid=True) if rigid else fh.Pin(E=207e3, nu=0.3),
        steps=[step],
    )


def main(numbers: list[int]) -> int:
    failures = 0
    for number in numbers:
        start = time.perf_counter()
        try:
            result = fh.solve(case(number))
            effort, state = result.sections["effort"], result["treated"]
            outcome = (
                f"{effort['increments']} increments, {effort['cutbacks']} cut back, {effort['iterations']} iterations, "
                f"hoop {state.edge.hoop:.0f} MPa, plastic strain up to {state.measures['max_plastic_strain']:.2f}"
            )
        except fh.AnalysisError as error:
            failures, outcome = failures + 1, f"FAILED: {error}"
        print(f"{number:2} {case(number).title}: {time.perf_counter() - start:.0f} s, {outcome}", flush=True)
    print(f"{len(numbers) - failures} of {len(numbers)} converged")
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main([int(number) for number in sys.argv[1:]] or list(range(COUNT))))
