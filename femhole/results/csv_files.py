"""Writing tables: UTF-8, commas, decimal points, every digit, and an empty cell where there is no value."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from femhole.arrays import Table


def write_csv(table: Mapping[str, Any], path: Path) -> None:
    """Write named columns, arrays or lists, of equal length."""
    columns = [column.tolist() if isinstance(column, np.ndarray) else column for column in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, table))
        writer.writerows(zip(*(map(_cell, column) for column in columns), strict=True))


def rows_as_table(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Every key of any row as a column."""
    return {key: [row.get(key) for row in rows] for key in {key: None for row in rows for key in row}}


def stack_planes(planes: Mapping[str, Table]) -> dict[str, Any]:
    """Tables with the same columns, one below another, named in a first column `plane`."""
    keys = list(next(iter(planes.values())))
    labels = [plane for plane, table in planes.items() for _ in table[keys[0]]]
    return {"plane": labels} | {key: np.concatenate([table[key] for table in planes.values()]) for key in keys}


def _cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return None if math.isnan(value) else float(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    return value
