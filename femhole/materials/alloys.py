"""The built-in alloys, as `[material]` keys in MPa and mm, with the source of each."""

from typing import Any, NamedTuple


class Sourced(NamedTuple):
    value: Any
    source: str


_SUN = "Sun, Hu, Shen, Meng and Xu 2016, Table"

ALLOYS: dict[str, dict[str, Sourced]] = {
    "7075-T6": {
        "E": Sourced(71500.0, f"{_SUN} 3"),
        "nu": Sourced(0.33, f"{_SUN} 3"),
        "yield_stress": Sourced(503.0, f"{_SUN} 3"),
        "ultimate_stress": Sourced(600.0, f"{_SUN} 3"),
        "backstresses": Sourced([[784.3, 34.5], [1743.2, 34.7], [126767.4, 11840.0]], f"{_SUN} 3"),
        "plastic_damage": Sourced({"S": 7.90, "m": 2.88}, f"{_SUN} 4"),
        "nlcd": Sourced(
            {"beta": 3.8, "a": 0.7, "M0": (0.7 / 2.243e-15) ** (1 / 3.8), "b1": 0.0015, "b2": 0.0012, "limit": 46.0},
            f"{_SUN} 5, with M0 from its a M0^-beta = 2.243e-15",
        ),
        "strain_life": Sourced({"sigma_f": 1466.0, "b": -0.143, "epsilon_f": 0.262, "c": -0.619}, f"{_SUN} 6"),
    },
}
