"""femhole as users get it: built into a wheel, and run from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import femhole as fh

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True, text=True, **options)


def test_the_wheel_solves_the_plate_without_a_display(tmp_path):
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("femhole-*.whl")
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    environment = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "FEMHOLE_KERNELS")}
    options = {"cwd": tmp_path, "env": environment | {"PYTHONPATH": str(tmp_path / "site")}}
    assert str(tmp_path) in python("-c", "import femhole; print(femhole.__file__)", **options).stdout
    loaded = python("-c", "from femhole import kernels; print(kernels.library())", **options).stdout
    assert (str(tmp_path) in loaded) == (os.name == "posix" and bool(shutil.which("c++")))
    python("-m", "femhole", "run", shutil.copy(ROOT / "cases" / "f111c.toml", tmp_path), "--out", "out", **options)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["states"]["fitted"]["edge"]["hoop"] == pytest.approx(-647, abs=30)  # Allan and Heller, Table 6
    assert "<img" in (tmp_path / "out" / "report.html").read_text()


def test_every_public_name_exists_and_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    for name in fh.__all__:
        assert getattr(fh, name).__doc__
        assert name in manual
