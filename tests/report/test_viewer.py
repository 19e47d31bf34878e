import shutil
import subprocess
import sys

import pytest

from femhole.cli import main

SCRIPT = """
import sys
from femhole import load
from femhole.report.viewer import Viewer, can_open_window

assert can_open_window()
viewer = Viewer(load(sys.argv[1]))
plotter = viewer.open()
plotter.show(auto_close=False, interactive=False)
before = plotter.screenshot()
for key in ("Left", "Up", "m"):
    plotter.iren.interactor.SetKeySym(key)
    plotter.iren.interactor.InvokeEvent("KeyPressEvent")
shown = plotter.actors["fields"].mapper.dataset["shown"]
print(viewer.state, viewer.quantity, (before != plotter.screenshot()).any(), shown.min())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_a_message(solved, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("DISPLAY", raising=False)
    solved("ring").save(tmp_path)
    assert main(["view", str(tmp_path)]) == 2
    assert "there is no display" in capsys.readouterr().err
    assert main(["view", str(tmp_path), "--state", "laoded"]) == 2
    assert "did you mean `loaded`" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_arrow_keys_change_what_the_window_shows(solved, tmp_path):
    result = solved("solid")
    result.save(tmp_path)
    command = ["xvfb-run", "-a", sys.executable, "-c", SCRIPT, str(tmp_path)]
    *shown, lowest = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout.split()
    assert shown == ["max", "radial", "True"]
    assert float(lowest) == pytest.approx(result["max"].fields.point_data["stress_cylindrical"][:, 0].min(), rel=0.05)
