import shutil
import subprocess

import pytest

import femhole as fh

STEEL = fh.Material(E=209e3, nu=0.3, yield_stress=1200, plastic_modulus=2000)


@pytest.fixture
def ccx(tmp_path):
    """Runs CalculiX on a deck, and gives the path of its .dat file."""
    if not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed")

    def run(deck):
        (tmp_path / "job.inp").write_text(deck, encoding="utf-8")
        done = subprocess.run(["ccx", "job"], cwd=tmp_path, capture_output=True, timeout=300, check=False)
        assert done.returncode == 0 and b"*ERROR" not in done.stdout, done.stdout[-2000:]
        return tmp_path / "job.dat"

    return run


@pytest.fixture
def make_case():
    """A coarse steel plate, or a ring if the `geometry` has an outer diameter."""

    def make(steps, model="plane_strain", geometry=None, **keys):
        if not isinstance(geometry, fh.MeshFile):
            sizes = {"hole_diameter": 20, "thickness": 10} | (geometry or {})
            is_ring = "outer_diameter" in sizes
            geometry = fh.Annulus(**sizes) if is_ring else fh.Plate(**{"width": 100, "length": 140} | sizes)
            keys = {"mesh": fh.Mesh(refinement=0.4)} | keys
        keys = {"material": STEEL, "pin": fh.Pin(E=209e3, nu=0.3)} | keys
        return fh.Case(model=model, geometry=geometry, steps=steps, **keys)

    return make
