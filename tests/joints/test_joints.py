"""Joints through the whole program: lives, cracks, the fast path, files, sweeps, studies and resuming."""

import csv
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import femhole as fh
from femhole.analysis import analyse
from femhole.results.monitor import Monitor

RING = {"shape": "annulus", "hole_diameter": 6, "outer_diameter": 30}
PLATE = {"shape": "plate", "hole_diameter": 6, "width": 36, "length": 72}
ALLOY = {"E": 71.5e3, "nu": 0.33, "yield_stress": 503, "plastic_modulus": 1000}
STEEL = {"E": 200e3, "nu": 0.3}
BUSHING = fh.Bushing(bore_diameter=5, material=STEEL | {"yield_stress": 600, "plastic_modulus": 1500}, friction=0.2)
LAYERS = [fh.Layer("skin", thickness=1.5, material="2024-T3"), fh.Layer("cap", thickness=2, material="7075-T6")]
COARSE = {"pin": {"rigid": True}, "mesh": {"refinement": 0.4}}
MANDREL = fh.Mandrel(tip_diameter=5.9, lead_length=3, land_length=1, relief_length=1, blend_length=0.5)
PASS = fh.ColdExpand("expanded", percent=2, friction=0.05, mandrel=MANDREL)
JOINTS = {
    "stack": {"model": "axisymmetric", "geometry": RING, "layers": LAYERS, "steps": [PASS]},
    "bushing": {
        "model": "plane_strain",
        "geometry": RING,
        "material": ALLOY,
        "steps": [fh.ColdExpand("bushed", percent=3, bushing=BUSHING), fh.Fit("pinned", percent=0.1, pin=STEEL)],
    },
    "countersink": {
        "model": "axisymmetric",
        "geometry": RING | {"thickness": 3},
        "material": ALLOY,
        "steps": [fh.ColdExpand("expanded", percent=3), fh.Countersink("cut", depth=1), fh.Ream("sized", diameter=6.3)],
    },
    "lug": {
        "model": "plane_stress",
        "geometry": fh.Lug(hole_diameter=6, width=15, load_angle=30),
        "material": ALLOY,
        "steps": [
            fh.Fit("bushed", percent=0.3, friction=0.2, pin=STEEL | {"bore_diameter": 5}),
            fh.Fit("pinned", percent=-0.2, pin=STEEL),
            fh.Remote("loaded", bearing=150),
        ],
    },
}


def joint(name, **keys):
    return fh.Case(**COARSE | JOINTS[name] | keys)


@pytest.mark.parametrize(
    ("name", "offer", "bodies"),
    [
        ("stack", 20, {"skin", "cap"}),
        ("bushing", 1, {"part", "bushing", "pin"}),
        ("countersink", 2, {"part"}),
        ("lug", 2, {"part", "bushing", "pin"}),
    ],
)
def test_a_joint_resumes_and_writes_its_report_and_named_bodies(name, offer, bodies, tmp_path):
    offers = []

    def keep_one(current):
        offers.append(None)
        if len(offers) == offer:
            current().save(tmp_path / "broken")

    whole = analyse(joint(name), Monitor(checkpoint=keep_one))
    start = fh.load(tmp_path / "broken")
    assert len(start) < len(whole)
    resumed, last = fh.solve(joint(name), start=start), list(whole)[-1]
    assert resumed[last].fields.point_data["stress"] == pytest.approx(whole[last].fields.point_data["stress"], abs=0.05)

    whole.save(tmp_path)
    assert fh.load(tmp_path).summary() == whole.summary()
    if len(bodies) > 1:
        blocks = list(ElementTree.parse(tmp_path / "bodies" / f"{last}.vtm").iter("DataSet"))
        assert {block.get("name") for block in blocks} == bodies
        nodes = sum(len(meshio.read(tmp_path / "bodies" / block.get("file")).points) for block in blocks)
        assert nodes == len(whole[last].fields.points)
    fh.write_report(whole, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(word in page for word in (last, *bodies - {"part"}))


def test_each_layer_has_the_life_and_the_crack_that_it_would_have_alone():
    service = {"max_stress": 120, "ratio": 0.1}
    keys = {"life": service, "crack_growth": service | {"initial_length": 1, "final_length": 4}}
    alloys = [{"name": name, "E": 72e3, "nu": 0.33} for name in ("2024-T3", "7075-T6")]
    layers = [layer.replace(material=alloy, friction=0) for layer, alloy in zip(LAYERS, alloys, strict=True)]
    stack = fh.solve(fh.Case(model="solid", geometry=PLATE, layers=layers, **COARSE | keys))
    (entry,), lives = stack.life["weakest_link"], []
    for layer, alloy, run in zip(layers, alloys, stack.crack_growth["runs"], strict=True):
        plate = PLATE | {"thickness": layer.thickness}
        alone = fh.solve(fh.Case(model="solid", geometry=plate, material=alloy, **COARSE | keys))
        lives.append(alone.life["weakest_link"][0]["cycles"])
        assert entry["layers"][layer.name]["cycles"] == pytest.approx(lives[-1], rel=0.1)
        assert (run["layer"], run["cycles"]) == (
            layer.name,
            pytest.approx(alone.crack_growth["runs"][0]["cycles"], 0.02),
        )
    assert entry["layer"] == layers[np.argmin(lives)].name


def test_layers_share_a_remote_load_as_their_stiffnesses():
    layers = [
        fh.Layer("soft", thickness=2, material={"E": 70e3, "nu": 0.3}),
        fh.Layer("stiff", thickness=1, material=STEEL),
    ]
    state = fh.solve(
        fh.Case(model="solid", geometry=PLATE, layers=layers, steps=[fh.Remote("on", stress=100)], **COARSE)
    )
    strain = 100 * 3 / (2 * 70e3 + 200e3)
    # Howland's factor for a hole a sixth of the width.
    expected = [3.1 * modulus * strain for modulus in (70e3, 200e3)]
    assert [layer.edge.hoop for layer in state["on"].layers.values()] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    "keys",
    [
        {"layers": LAYERS, "steps": [fh.ColdExpand("treated", percent=2)]},
        {
            "geometry": PLATE | {"thickness": 3},
            "material": ALLOY,
            "steps": [fh.ColdExpand("treated", percent=3, bushing=BUSHING)],
        },
        {
            "geometry": PLATE | {"thickness": 3},
            "material": ALLOY,
            "steps": [fh.ColdExpand("expanded", percent=2), fh.Countersink("treated", depth=1)],
        },
    ],
    ids=["stack", "bushing", "countersink"],
)
def test_the_fast_path_carries_a_joint_into_3d(keys):
    case = fh.Case(**{"model": "solid", "geometry": PLATE} | COARSE | keys)
    full, fast = (fh.solve(case.replace(process_model=model))["treated"] for model in (None, "axisymmetric"))
    for one, other in zip(*(list(state.layers.values()) or [state] for state in (full, fast)), strict=True):
        assert other.edge.hoop == pytest.approx(one.edge.hoop, abs=30)
    assert fast.measure("bushing") == pytest.approx(full.measure("bushing"), rel=0.1)


@pytest.mark.parametrize("model", ["plane_stress", "solid"])
def test_the_section_beside_a_lugs_hole_carries_the_pins_load(model):
    lug = fh.Lug(hole_diameter=6, width=15, thickness=2)
    steps = [fh.Fit("pinned", percent=-0.1), fh.Remote("loaded", bearing=100)]
    state = fh.solve(fh.Case(model=model, geometry=lug, material=STEEL, steps=steps, **COARSE))["loaded"]
    forces = [np.trapezoid(line["hoop"], line["r"]) for line in state.profiles.values()]
    assert 2 * np.average(forces, weights=[1, 4, 1] if model == "solid" else None) == pytest.approx(100 * 6, rel=0.03)


def test_one_sweep_compares_the_two_orders_of_a_countersink(tmp_path):
    case = joint("countersink")
    fh.sweep(case, {"order": ["expanded>cut", "cut>expanded"]}, tmp_path, jobs=1)
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text(encoding="utf-8").splitlines()))
    expanded, cut, sized = case.steps
    found = [float(row["states.sized.entry.hoop"]) for row in rows]
    assert found[1] == pytest.approx(fh.solve(case.replace(steps=[cut, expanded, sized]))["sized"].entry.hoop)
    assert abs(found[0] - found[1]) > 20
    assert "cut&gt;expanded" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_convergence_study_covers_each_layer_and_the_bushing():
    stack = joint("stack", steps=[fh.Fit("in", percent=0.2)], mesh={})
    assert fh.converge(stack, levels=[0.5, 0.7, 1])["in.layers.cap.edge.hoop"].error < 1
    grip = fh.converge(joint("bushing", mesh={}), levels=[0.5, 0.7, 1])["bushed.bushing.contact_pressure"]
    assert 0 <= grip.error < 0.03 * grip.value


def test_a_neat_pin_with_friction_rolls_into_place_where_no_mirror_holds_it():
    def hoop(pin):
        steps = [fh.Fit("pinned", percent=0, friction=0.1, pin=pin), fh.Remote("on", stress=100, bearing=80)]
        plate = PLATE | {"width": 30, "length": 60, "edge_distance": 10}
        return fh.solve(joint("bushing", geometry=plate, steps=steps))["on"].measure("bore_max")["hoop"]

    assert hoop(STEEL | {"E": 2e6}) == pytest.approx(hoop({"rigid": True}), rel=0.005)


def test_a_coarse_solid_lug_balances_its_pins_load():
    lug = fh.Lug(hole_diameter=6, width=15, thickness=3)
    steps = [fh.Fit("pinned", percent=0.2), fh.Remote("on", bearing=100)]
    coarse, finer = (
        fh.solve(joint("lug", model="solid", geometry=lug, steps=steps, mesh={"refinement": each}))["on"]
        for each in (0.3, 0.4)
    )
    assert coarse.measure("bore_max")["hoop"] == pytest.approx(finer.measure("bore_max")["hoop"], rel=0.05)
