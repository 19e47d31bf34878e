import numpy as np
import pytest

from femhole.case.case import Case
from femhole.case.steps import Loads
from femhole.results.result import Result
from femhole.results.state import BORE_COLUMNS, PROFILE_COLUMNS, Edge, Fields, State


def _fields(scale):
    """One unit square whose every component has its own value."""
    square = [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5]]
    data = {
        "displacement": np.tile([0.1, 0.2, 0.3], (8, 1)),
        "stress": scale * np.tile([1.0, 2, 3, 4, 5, 6], (8, 1)),
        "stress_cylindrical": scale * np.tile([10.0, 20, 30, 40, 50, 60], (8, 1)),
        "contact_status": np.arange(8) % 3,
    }
    return Fields(np.pad(square, ((0, 0), (0, 1))), {"quad8": np.arange(8)[None]}, data)


def _state(name, scale):
    def planes(columns):
        table = {key: scale * (index + np.array([0.0, 1 / 3])) for index, key in enumerate(columns)}
        return {"middle": table, "entry": table, "exit": table}

    edges = [Edge(-1.0, scale * hoop, 3.0, 4.0, 0.01, 0.1) for hoop in (-500.0, -100.0, -600.0)]
    return State(
        name,
        Loads(bore=scale),
        edges[0],
        7.5,
        3.0,
        planes(PROFILE_COLUMNS),
        entry=edges[1],
        exit=edges[2],
        peak_force=np.float64(4321.0),
        bore=planes(BORE_COLUMNS),
        measures={"retained": 2.5, "worst": {"hoop": 9.0, "angle": float("nan")}},
        fields=_fields(scale),
    )


@pytest.fixture
def result():
    """A Result with something in every field."""
    mandrel = {"tip_diameter": 4.9, "lead_length": 6, "land_length": 2, "relief_length": 2}
    case = Case(
        title="=1+1 <script> [red]é",
        model="axisymmetric",
        geometry={
            "shape": "annulus",
            "hole_diameter": 5,
            "outer_diameter": 25,
            "thickness": 4.5,
            "support_diameter": 8,
        },
        material={"name": "7075-T6"},
        pin={"rigid": True},
        steps=[{"name": "größe 4%", "do": "cold_expand", "percent": 4, "mandrel": mandrel}],
    )
    return Result(
        case,
        states={name: _state(name, index + 1.0) for index, name in enumerate(["größe 4%-peak", "größe 4%"])},
        history=[
            {"step": "größe 4%", "increment": 1, "hoop": np.float64(0.1), "force": float("nan")},
            {"step": "größe 4%", "increment": np.int64(2), "hoop": 0.2, "force": 5.0, "travel": 1.5},
        ],
        warnings=["[red]careful"],
        life={"swt": [{"max_stress": 240.0, "cycles": None, "location": {"r": 2.5, "z": 0.0}}]},
        sections={"cycles": [{"max": "a", "min": "b", "range": float("inf")}]},
        tables={"life/notes": {"note": np.array(["=1+1", "a,b"]), "cycles": np.array([-1.5, None])}},
        extra_fields={"life/damage": _fields(3.0)},
        frames={"größe 4%": [(0.5, _fields(4.0)), (2.0, _fields(5.0))]},
        snapshot={"u": np.arange(6.0).reshape(2, 3).T, "step": np.array(1), "open": np.array([True, False])},
    )
