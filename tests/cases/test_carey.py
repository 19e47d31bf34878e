import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "cases" / "carey" / "pin_in_annulus.py"


def test_tables_1_to_7_hold_but_where_the_reports_mesh_is_coarse():
    rows = runpy.run_path(SCRIPT)["compare"]()
    assert {f"Carey 1986, Table {number}" for number in range(1, 8)} <= {row.source for row in rows}
    for row in rows:
        coarse = "coarse mesh" in row.note
        if row.quantity.endswith("MPa"):
            assert abs(row.difference) < (0.025 if coarse else 0.01) * 480, row
        elif row.quantity.endswith("1e-3"):
            assert abs(row.difference) < (0.1 * abs(row.published) if coarse else 0.25), row
        elif row.quantity.endswith("%"):
            assert abs(row.difference) < 0.02, row
        else:
            assert row.ours == pytest.approx(1.53, abs=0.01), row
