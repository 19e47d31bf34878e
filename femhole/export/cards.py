"""The keyword syntax that CalculiX and Abaqus share."""

import textwrap
from collections.abc import Iterable, Sequence

from femhole.case.case import Case
from femhole.case.units import SYSTEMS
from femhole.results.result import installed_versions

SIGNATURE = "** Written by femhole"


def row(*values: object) -> str:
    """A data line. CalculiX reads 20 characters of a number, which is room for 12 digits."""
    return ", ".join(f"{value + 0.0:.12g}" if isinstance(value, float) else str(value) for value in values)


def rows(values: Sequence[object], width: int) -> list[str]:
    return [row(*values[start : start + width]) for start in range(0, len(values), width)]


def comment(text: str) -> list[str]:
    """Any text as comment lines. Nothing in it can start a line of its own."""
    plain = "".join(character if character.isprintable() else " " for character in text)
    return [f"** {line}" for line in textwrap.wrap(plain, 100 if plain.isascii() else 60)]


def members(keyword: str, name: str, numbers: Iterable[int]) -> list[str]:
    """An NSET or ELSET."""
    return [f"*{keyword}, {keyword}={name}", *rows(list(numbers), 12)]


def heading(case: Case, *remarks: str) -> list[str]:
    units = SYSTEMS[case.units]
    lines = [f"{SIGNATURE} {installed_versions()['femhole']}", *comment(case.title)]
    lines += comment(f"Model: {case.model}. Units: {units.length}, {units.force}, {units.stress}.")
    if case.model == "axisymmetric":
        lines += comment("x is the radius and y is the hole's axis, so the hoop stress is the third component.")
    return [*lines, *(line for remark in remarks for line in comment(remark)), "*HEADING", "femhole"]
