import csv
import json

import numpy as np
import pytest
import pyvista


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_summary_is_strict_json_with_the_designed_keys(result, tmp_path):
    result.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary == result.summary()
    assert (summary["format"], summary["title"], summary["units"]) == (1, "=1+1 <script> [red]é", "mm-MPa")
    state = summary["states"]["größe 4%"]
    assert [state[key]["hoop"] for key in ("edge", "entry", "exit")] == [-1000, -200, -1200]
    assert (state["plastic_radius"], state["reyield_radius"], state["peak_force"]) == (7.5, 3, 4321)
    assert (state["loads"]["bore"], state["retained"], state["worst"]) == (2, 2.5, {"hoop": 9, "angle": None})
    assert summary["life"]["swt"][0]["cycles"] is None
    assert summary["cycles"][0]["range"] is None
    assert summary["versions"]["numpy"] == np.__version__


def test_tables_keep_every_digit_and_leave_missing_values_empty(result, tmp_path):
    result.save(tmp_path)
    profile = rows(tmp_path / "profiles/größe 4%-peak.csv")
    assert [row["plane"] for row in profile] == ["middle", "middle", "entry", "entry", "exit", "exit"]
    assert float(profile[1]["hoop"]) == 2 + 1 / 3
    assert float(rows(tmp_path / "bore/größe 4%.csv")[1]["angle"]) == 2 / 3
    first, second = rows(tmp_path / "history.csv")
    assert first == {"step": "größe 4%", "increment": "1", "hoop": "0.1", "force": "", "travel": ""}
    assert (second["increment"], second["travel"]) == ("2", "1.5")


def test_text_is_no_formula_and_a_negative_number_stays_a_number(result, tmp_path):
    result.save(tmp_path)
    assert rows(tmp_path / "life/notes.csv") == [{"note": "'=1+1", "cycles": "-1.5"}, {"note": "a,b", "cycles": ""}]


def test_pyvista_reads_each_state_with_its_components_in_place(result, tmp_path):
    result.save(tmp_path)
    reader = pyvista.get_reader(tmp_path / "fields.pvd")
    assert reader.time_values == [0, 1]
    reader.set_active_time_value(1)
    grid = reader.read()[0]
    assert list(grid.celltypes) == [pyvista.CellType.QUADRATIC_QUAD]
    assert grid.compute_cell_sizes()["Area"] == pytest.approx(1)
    assert grid["stress"][0].tolist() == [2, 4, 6, 8, 10, 12]
    names = ("radial", "hoop", "axial", "shear", "shear_hoop_axial", "shear_radial_axial")
    assert [grid[name][0] for name in names] == [20, 40, 60, 80, 100, 120]
    assert [name for name in grid.point_data if grid[name].shape[1:] == (6,)] == ["stress"]
    assert pyvista.read(tmp_path / "life/damage.vtu")["hoop"][0] == 60


@pytest.mark.parametrize(("travels", "times"), [((0.5, 2.0), [0.5, 2]), ((2.0, 2.0), [0, 1])])
def test_frames_play_in_order(result, tmp_path, travels, times):
    film = result.frames["größe 4%"]
    film[:] = [(travel, fields) for travel, (_, fields) in zip(travels, film, strict=True)]
    result.save(tmp_path)
    reader = pyvista.get_reader(tmp_path / "frames/größe 4%.pvd")
    assert reader.time_values == times
    reader.set_active_time_point(1)
    assert reader.read()[0]["hoop"][0] == 100
