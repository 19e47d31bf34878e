import subprocess
import sys

from femhole.templates import templates

RUN = """
import sys
from femhole.cli import main
assert main(["run", "case.toml", "--no-report"]) == 0
print("skfem.assembly" in sys.modules)
import skfem
from concurrent.futures import ThreadPoolExecutor
assert all(ThreadPoolExecutor(4).map(lambda _: skfem.Basis, range(4)))
assert not hasattr(skfem, "nothing")
from skfem import MeshQuad
from numpy.testing import assert_equal
assert_equal(skfem.Basis(MeshQuad(), skfem.ElementQuad1()).N, 4)
"""


def test_what_a_run_leaves_unloaded_still_works_when_it_is_wanted(tmp_path):
    (tmp_path / "case.toml").write_text(templates()["clearance"], encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.split()[-1]) == (0, "False"), done.stderr
