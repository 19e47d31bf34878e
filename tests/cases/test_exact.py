import runpy
from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize(("name", "count"), [("finite_elements", 13), ("material_points", 18)])
def test_exact_solutions(name, count):
    rows = runpy.run_path(str(CASES / "exact" / f"{name}.py"))["compare"]()
    assert len(rows) == count
    for row in rows:
        assert row.ours == pytest.approx(row.published, rel=0.012 if row.note or "0.5" in row.quantity else 0.005), row


def test_suns_peak_compression():
    rows = runpy.run_path(str(CASES / "sun" / "process.py"))["compare"](refinements=[0.5])
    assert rows[0].ours == pytest.approx(598, rel=0.1)
