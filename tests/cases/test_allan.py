import runpy
from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "cases"


def compared(script):
    return {row.quantity: row for row in runpy.run_path(CASES / "allan" / f"{script}.py")["compare"]()}


def test_the_elastic_fit_is_within_the_reports_two_percent_of_the_closed_form():
    rows = compared("elastic_fit").values()
    assert [row.ours for row in rows] == pytest.approx([row.published for row in rows], rel=0.02)
    assert len(rows) == 8


def test_the_aluminium_annulus_yields_as_far_as_printed():
    rows = compared("aluminium_annulus").values()
    assert [row.ours for row in rows] == pytest.approx([24.4, 26.36], rel=0.005)


def test_the_steel_annulus_follows_tables_1_to_3():
    rows = compared("steel_annulus")
    stresses = [row.difference for row in rows.values() if row.quantity.endswith("MPa")]
    assert stresses == pytest.approx([0] * 12, abs=0.0125 * 1200)
    assert rows["plastic radius, mm"].ours == pytest.approx(15.69, rel=0.01)


def test_the_treated_plate_sides_with_calculix_against_table_4():
    rows = compared("treated_plate")
    assert rows["expanded-peak: radial stress, MPa"].ours == pytest.approx(-1296, abs=4)
    assert rows["expanded: hoop stress, MPa"].ours == pytest.approx(-1251, abs=4)
    assert rows["fitted: hoop stress, MPa"].ours == pytest.approx(-672, abs=4)
    assert rows["retained expansion round the bore, mm"].ours == pytest.approx(0.03574, rel=0.015)


def test_table_7_holds_but_for_its_headline():
    rows = compared("service_loads")
    assert len(rows) == 25
    for row in rows.values():
        if row.note.startswith("Not reproduced"):
            assert row.difference > 400
        elif row.quantity.endswith("MPa"):
            assert abs(row.difference) < 0.025 * 1200
        else:
            assert row.ours == pytest.approx(row.published, rel=0.025)
    # CalculiX on the exported deck.
    assert rows["both, slipping: mean hoop stress, MPa"].ours == pytest.approx(-593, abs=4)
