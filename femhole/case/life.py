"""The `[life]` table."""

from math import isclose
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from femhole.arrays import Array
from femhole.case.columns import Column
from femhole.case.material import Material
from femhole.case.schema import Number, Positive, Schema, locate
from femhole.case.sequence import LoadSequence
from femhole.case.tables import Sheet, read_table
from femhole.case.units import SYSTEMS, Units

MAX_STRESSES = 100
SAME_STRESS = 1e-4
"""Stresses this close, relatively, share one analysis: it allows for a test's stress converted from other units."""

MAX_STRESS = Column("max_stress", "stress", ("maximum stress", "smax", "s max", "sigma max", "σmax", "stress", "s"))
CYCLES = Column("cycles", "number", ("life", "n", "nf", "cycles to failure", "fatigue life"), lower_bounds=True)
RUN_OUT = Column("run_out", "flag", ("runout", "survived"), required=False)
RATIO = Column("ratio", "number", ("r", "stress ratio", "load ratio", "r ratio"), required=False)


def survivors(sheet: Sheet) -> Array:
    """Which rows of a table of test lives are run-outs. Refuses a life that is not positive."""
    if len(wrong := np.flatnonzero(sheet["cycles"] <= 0)):
        raise sheet.fault(wrong[0], "cycles: must be above zero; correct it, or remove the row")
    return sheet.exceeded["cycles"] | sheet.get("run_out", False)


class MeasuredLives(Schema):
    """Tests to compare with: `lives` has a row of (maximum remote stress, cycles) for each specimen that failed.

    A case gives those rows, or the path of a table, which is read at once so that a stored case stands alone. `units`
    and `ratio` are set where the file states them.
    """

    lives: tuple[tuple[Positive, Positive], ...] = Field(min_length=1, max_length=10_000, repr=False)
    units: Units | None = None
    ratio: Number | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _from_rows_or_file(cls, value: Any, handler: Any, info: ValidationInfo) -> Self:
        if isinstance(value, str | Path):
            return handler(_read_lives(locate(value, info)))
        if not isinstance(value, dict | cls | list | tuple | np.ndarray):
            raise ValueError("give rows of [max_stress, cycles], or the path of a file with those columns")
        return handler(value if isinstance(value, dict | cls) else {"lives": list(value)})

    def in_units(self, units: Units) -> Array:
        """The rows, with stresses in a case's `units`."""
        return np.array(self.lives) * [SYSTEMS[self.units or units].in_mpa / SYSTEMS[units].in_mpa, 1]


def _read_lives(path: Path) -> dict[str, Any]:
    sheet = read_table(path, MAX_STRESS, CYCLES, RUN_OUT, RATIO)
    failed, ratios = ~survivors(sheet), sheet.get("ratio")
    if len(wrong := np.flatnonzero(sheet["max_stress"] <= 0)):
        raise sheet.fault(wrong[0], "max_stress: must be above zero; correct it, or remove the row")
    if ratios is not None and len(wrong := np.flatnonzero(ratios != ratios[0])):
        raise sheet.fault(wrong[0], "ratio: differs from the first row's, and a case has one; give each its own file")
    if not failed.any():
        raise ValueError(f"{path}: every test is a run-out, so there is no life to compare with; remove `tests`")
    return {
        "lives": np.column_stack([sheet["max_stress"], sheet["cycles"]])[failed].tolist(),
        "units": "mm-MPa" if "max_stress" in sheet.with_units else None,
        "ratio": None if ratios is None else float(ratios[0]),
    }


class Life(Schema):
    """Cycle the state that the steps left between each remote `max_stress` and `ratio` times it, or by a `sequence`.

    A life beyond `run_out` cycles is a run-out. `jump` fixes the cycles in each of cdm's jumps, and `damage_per` says
    whether each Gauss point or each element has its own damage. With `improvement`, a treated hole is compared with the
    open one. `tests` gives the error index, and adds its stresses to `max_stress`.
    """

    methods: tuple[Literal["swt", "nlcd", "cdm"], ...] = Field(min_length=1)
    max_stress: tuple[Positive, ...] = Field(default=(), max_length=MAX_STRESSES)
    ratio: Annotated[Number, Field(lt=1)] = 0.0
    sequence: LoadSequence | None = None
    run_out: Annotated[Number, Field(ge=1, le=1e15)] = 1e9
    jump: Annotated[Number, Field(ge=1)] | None = None
    damage_per: Literal["point", "element"] = "point"
    improvement: bool = True
    tests: MeasuredLives | None = None

    @field_validator("methods", "max_stress", mode="before")
    @classmethod
    def _one_or_more(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int | float) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, values in (("methods", self.methods), ("max_stress", [f"{s:g}" for s in self.max_stress])):
            if len(set(values)) < len(values):
                raise ValueError(f"`{key}` gives a value twice; remove one")
        if self.jump and "cdm" not in self.methods:
            raise ValueError('`jump` applies only to "cdm"; add that to `methods`, or remove `jump`')
        if self.sequence:
            if others := [key for key in ("max_stress", "ratio", "tests") if getattr(self, key)]:
                raise ValueError(f"`{others[0]}` is for constant amplitude; remove it or the `sequence`")
            if self.methods != ("swt",):
                raise ValueError('a `sequence` is summed by SWT and Miner\'s rule; use `methods` = ["swt"]')
        elif not (self.max_stress or self.tests):
            raise ValueError("`max_stress` is missing; give it for constant amplitude, or else a `sequence`")
        if self.tests and self.tests.ratio not in (None, self.ratio):
            raise ValueError(
                f"`ratio` is {self.ratio:g}, but the `tests` were at {self.tests.ratio:g}; make them agree"
            )
        if self.tests and len({stress for stress, _ in self.tests.lives}) > MAX_STRESSES:
            raise ValueError(f"`tests` has over {MAX_STRESSES} different stresses, each an analysis; round them")
        return self

    def stresses(self, units: Units) -> list[float]:
        """The maximum stresses to analyse: those asked for, then any others that were tested."""
        stresses = list(self.max_stress)
        for tested in sorted(self.tests.in_units(units)[:, 0].tolist()) if self.tests else ():
            if not any(isclose(tested, stress, rel_tol=SAME_STRESS) for stress in stresses):
                stresses.append(tested)
        return stresses

    def check(self, material: Material) -> None:
        """Raise ValueError if the `material` lacks constants that the methods need."""
        faults = []
        for method in self.methods:
            needed = ("strain_life",) if method == "swt" else ("nlcd", "ultimate_stress")
            if missing := [f"`material.{key}`" for key in needed if getattr(material, key) is None]:
                faults.append(f"{method} needs {' and '.join(missing)}")
        if faults:
            cure = "add them, name a built-in alloy, or find them from test data with `femhole fit`"
            raise ValueError(f"life.methods: {'; '.join(faults)}; {cure}")
