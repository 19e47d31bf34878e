import signal
import subprocess
import sys

import numpy as np
import pytest

from femhole.cli import main
from femhole.results.storage import load, read
from femhole.templates import templates

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

# The command line, signalling itself when it is offered its nth checkpoint. Only a kill needs them all to be taken.
SIGNALLED = """
import itertools, os, signal, sys
from femhole.cli import main
from femhole.results import checkpoints

name, nth, *arguments = sys.argv[1:]
checkpoints.INTERVAL, checkpoints.COST = 0 if name == "SIGKILL" else 1e9, 1e9
offer, offers = checkpoints.Checkpoints.offer, itertools.count(1)

def signalling(self, current):
    if next(offers) == int(nth):
        os.kill(os.getpid(), getattr(signal, name))
    offer(self, current)

checkpoints.Checkpoints.offer = signalling
sys.exit(main(arguments))
"""
# By template: the offer at which to stop, and how many states a kill then leaves finished.
STOPS = {"plate": (3, 3), "mandrel": (25, 0)}
# In MPa: what the tolerance at the end of a step leaves open.
SAME = 0.01


@pytest.fixture(scope="module", params=STOPS)
def unbroken(request, tmp_path_factory):
    case = tmp_path_factory.mktemp("unbroken") / f"{request.param}.toml"
    case.write_text(
        templates()[request.param].replace("refinement = 1", "refinement = 0.35\nincrement_refinement = 0.5")
    )
    assert main(["run", str(case), "--no-report", "--frames", "--out", str(case.parent)]) == 0
    return case, load(case.parent)


@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_broken_run_resumes_to_the_same_answer(unbroken, name, tmp_path):
    case, expected = unbroken
    nth, finished = STOPS[case.stem]
    arguments = ["run", str(case), "--no-report", "--frames", "--out", str(tmp_path)]
    broken = subprocess.run(
        [sys.executable, "-c", SIGNALLED, name, str(nth), *arguments], capture_output=True, text=True
    )
    assert broken.returncode == (130 if name == "SIGINT" else -signal.SIGKILL)
    assert "Traceback" not in broken.stderr
    assert ("--resume" in broken.stderr) == (name == "SIGINT")
    checkpoint, _ = read(tmp_path / "checkpoint.npz")
    assert finished <= len(checkpoint.states) <= finished + 1
    assert 0 < len(checkpoint.history) < len(expected.history)

    assert main([*arguments, "--resume"]) == 0
    resumed = load(tmp_path)
    assert not (tmp_path / "checkpoint.npz").exists()
    assert resumed.sections["effort"]["increments"] < expected.sections["effort"]["increments"]
    assert list(resumed.states) == list(expected.states)
    assert resumed.warnings == expected.warnings
    assert [row["hoop"] for row in resumed.history] == pytest.approx(
        [row["hoop"] for row in expected.history], abs=SAME
    )
    assert [len(film) for film in resumed.frames.values()] == [len(film) for film in expected.frames.values()]
    for state in expected.states.values():
        again = resumed[state.name]
        assert (again.peak_force or 0) == pytest.approx(state.peak_force or 0, rel=1e-5)
        assert again.reyield_radius == pytest.approx(state.reyield_radius, rel=1e-5)
        np.testing.assert_allclose(again.fields.point_data["stress"], state.fields.point_data["stress"], atol=SAME)
