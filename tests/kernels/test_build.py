import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import femhole as fh
from femhole import kernels
from femhole.cli import main
from femhole.kernels import build as building

RING = """
import femhole as fh
from femhole import kernels
ring, steps = fh.Annulus(hole_diameter=2, outer_diameter=4), [fh.Pressure("on", bore=30)]
case = fh.Case(model="plane_strain", geometry=ring, material={"E": 70e3, "nu": 0.3}, steps=steps)
print(kernels.library(), round(fh.solve(case)["on"].edge.hoop))
"""


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_working_compiler_the_build_says_so_and_leaves_nothing(compiler, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CXX", compiler)
    assert building.build(tmp_path) == []
    assert "NumPy will do their work" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_libraries_of_other_sources_are_not_loaded_and_numpy_gives_lames_stress(tmp_path):
    package = shutil.copytree(Path(fh.__file__).parent, tmp_path / "femhole")
    with (package / "kernels" / "lanes.h").open("a") as header:
        header.write("\n")
    how = {"cwd": tmp_path, "env": os.environ | {"FEMHOLE_KERNELS": ""}, "capture_output": True, "text": True}
    assert subprocess.run([sys.executable, "-c", RING], check=True, **how).stdout.split() == ["None", "50"]


def test_an_unknown_build_is_refused_with_the_choices(monkeypatch):
    monkeypatch.setenv("FEMHOLE_KERNELS", "fast")
    with pytest.raises(fh.InputError, match=r"FEMHOLE_KERNELS: `fast` .* unset it, or use .*off"):
        kernels.library()


def test_check_says_when_there_are_no_kernels(both, capsys):
    def said():
        assert main(["check", str(Path(__file__).parents[2] / "cases" / "f111c.toml")]) == 0
        return "C++" in capsys.readouterr().out

    assert both(said) == (False, True)
