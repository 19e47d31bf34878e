"""Bad input names its key, and the cure."""

import pytest

import femhole as fh

MANDREL = {"tip_diameter": 4.9, "lead_length": 6, "land_length": 2, "relief_length": 2}
RING = {"shape": "annulus", "hole_diameter": 5, "outer_diameter": 25, "thickness": 2}
PLATE = {"shape": "plate", "hole_diameter": 5, "width": 25, "length": 50}
METAL = {"E": 70e3, "nu": 0.3, "yield_stress": 400}
FIT = {"name": "f", "do": "fit", "percent": 1}


def case(**keys):
    sound = {"model": "plane_strain", "geometry": PLATE, "material": METAL, "pin": {"rigid": True}, "steps": [FIT]}
    return fh.Case(**sound | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"material": METAL | {"yeild_stress": 1}},
            "material: unknown key `yeild_stress`; did you mean `yield_stress`",
        ),
        ({"material": METAL | {"E": float("nan")}}, "material.E: input should be a finite number"),
        ({"material": METAL | {"E": 70}}, "is it in GPa"),
        ({"material": METAL | {"nu": 0.5}}, "material.nu"),
        ({"material": METAL | {"plastic_modulus": 1, "curve": [[0, 400]]}}, "keep one"),
        ({"material": {"E": 70e3, "nu": 0.3, "curve": [[0, 400], [0.1, 300]]}}, "material.curve: stress falls"),
        ({"material": METAL | {"criterion": "tresca"}}, "material.criterion"),
        ({"material": {"name": "7075-T7"}}, "did you mean `7075-T6`"),
        ({"geometry": PLATE | {"width": 5}}, "`width` leaves no material"),
        ({"geometry": PLATE | {"edge_distance": 2}}, "`edge_distance` breaks the hole out"),
        ({"geometry": RING | {"outer_diameter": 4}}, "`outer_diameter`"),
        ({"model": "solid"}, "geometry.thickness: is missing"),
        ({"pin": None}, "pin: step `f` needs a pin"),
        ({"steps": FIT}, r"head each step with `\[\[steps\]\]`"),
        ({"steps": [FIT | {"name": "../f"}]}, r"steps\[0\].name: .* is not safe"),
        ({"steps": [FIT, FIT | {"name": "F"}]}, "two states would be called"),
        ({"steps": [FIT | {"interface": "tied", "friction": 0.1}]}, "`friction` has no effect"),
        ({"steps": [FIT | {"mandrel": MANDREL}]}, r"steps\[0\].mandrel: travels through the thickness"),
        ({"steps": [{"name": "b", "do": "remote", "bearing": 1}]}, "needs a pin in the hole"),
        ({"steps": [FIT, {"name": "r", "do": "ream", "diameter": 6}]}, "must be free to be reamed"),
        ({"geometry": RING, "steps": [{"name": "s", "do": "remote", "stress": 1}]}, "an annulus has no ends"),
        (
            {"geometry": RING, "steps": [FIT | {"friction": 1}, {"name": "t", "do": "pressure", "torque": 1}]},
            "cannot turn",
        ),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(fh.InputError, match=message):
        case(**keys)


def test_an_alloy_follows_the_cases_units_and_gives_way_to_other_keys():
    material = case(units="in-ksi", material=fh.Material("7075-T6", nu=0.3)).material
    assert (material.E, material.nu, material.nlcd.b1) == pytest.approx((71500 / 6.894757, 0.3, 0.0015 * 6.894757))
    assert fh.Material("7075-T6", curve=[[0, 450], [0.1, 550]]).law().flow_stress(0.05) == pytest.approx(500)


def test_voce_warns_where_it_may_be_misread():
    material = METAL | {"voce": {"saturation": 550, "rate": 20}, "hardening": "kinematic"}
    first, second = fh.solve(case(geometry=RING, material=material)).warnings
    assert "not its final value" in first
    assert "`voce` is isotropic" in second
