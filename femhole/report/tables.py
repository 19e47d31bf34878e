"""The report's tables of results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from femhole.case.case import Case
from femhole.report.wording import STRESSES, decimals_for, number, unit_of, words
from femhole.results.result import Result


@dataclass(frozen=True)
class Grid:
    """A table of text. A heading is a name and a unit. `numeric` says which columns are aligned as numbers."""

    caption: str
    headings: list[tuple[str, str]]
    rows: list[list[str]]
    numeric: list[bool]


def flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """The entries of nested tables, by their dotted paths."""
    if isinstance(value, Mapping):
        for key, entry in value.items():
            yield from flattened(entry, f"{path}.{key}" if path else key)
    else:
        yield path, value


def grid_of(caption: str, records: Sequence[Mapping[str, Any]], case: Case) -> list[Grid]:
    """A row for each record and a column for each key that has a value. No table if there is nothing to show."""
    rows = [dict(flattened(record)) for record in records]
    keys = [key for key in {key: None for row in rows for key in row} if any(row.get(key) is not None for row in rows)]
    columns = {key: [row.get(key) for row in rows] for key in keys}
    numeric = [
        any(isinstance(value, int | float) for value in column) or "cycles" in key for key, column in columns.items()
    ]
    # Stresses share their decimal places, so that rounding error reads as zero.
    stresses = [key for key in keys if unit_of(key, case) == unit_of("stress", case)]
    sizes = [abs(value) for key in stresses for value in columns[key] if isinstance(value, float)]
    places = decimals_for(max(sizes, default=0.0) / 5)

    def cell(key: str, value: Any) -> str:
        if not isinstance(value, float):
            return number(value)
        if key in stresses or key.endswith("plastic_strain"):
            return f"{value:z.{places if key in stresses else 5}f}".replace("-", "−")
        return number(round(value, 10)).replace("-", "−")

    cells = [[cell(key, row.get(key)) for key in keys] for row in rows]
    return [Grid(caption, [(words(key), unit_of(key, case)) for key in keys], cells, numeric)] if keys else []


def edge_table(result: Result) -> list[Grid]:
    records = []
    sheared = any(state.loads.torque or state.loads.bearing for state in result.states.values())
    for name, state in result.states.items():
        planes = {"entry": state.entry, "middle": state.edge, "exit": state.exit}
        for index, (plane, edge) in enumerate((plane, edge) for plane, edge in planes.items() if edge):
            keys = [key for key in (*STRESSES, "plastic_strain", "expansion") if sheared or key != "shear"]
            record = {"state": "" if index else name, "plane": plane if state.entry else None}
            record |= {key: getattr(edge, key) for key in keys}
            if plane == "middle":
                record |= {"plastic_radius": state.plastic_radius, "reyield_radius": state.reyield_radius}
            records.append(record)
    caption = (
        "Values at the bore on θ = 0. Expansion is the radial displacement. The plastic radius is how far along θ = 0 "
        "the material has ever yielded, and the reyield radius how far it yielded in that step; either is the hole's "
        "radius where nothing did."
    )
    return grid_of(caption, records, result.case)


def load_table(result: Result) -> list[Grid]:
    loads = {name: asdict(state.loads) | {"peak_force": state.peak_force} for name, state in result.states.items()}
    used = {key for values in loads.values() for key, value in values.items() if value}
    records = [{"state": name} | {key: values[key] for key in values if key in used} for name, values in loads.items()]
    return grid_of("The loads in force in each state.", records if used else [], result.case)


def measure_tables(result: Result) -> list[Grid]:
    """Measures that have a place, then the plain numbers."""
    case, placed, plain = result.case, [], []
    idle = (set() if case.has_thickness else {"z"}) | ({"angle"} if case.geometry.shape == "annulus" else set())
    for name, state in result.states.items():
        tables = {key: value for key, value in state.measures.items() if isinstance(value, dict)}
        located = {key: {part: table[part] for part in table if part not in idle} for key, table in tables.items()}
        numbers = {key: value for key, value in state.measures.items() if key not in tables}
        placed += [{"state": name} | located] if located else []
        plain += [{"state": name} | numbers] if numbers else []
    caption = "The extremes of hoop stress anywhere on the bore, and the largest along θ = 0, with their places."
    return grid_of(caption, placed, case) + grid_of("Other measures of each state.", plain, case)


def cycle_table(result: Result) -> list[Grid]:
    caption = "Hoop stress at the edge between successive loads. Concentration is its range over the load's."
    return grid_of(caption, result.sections.get("cycles", []), result.case)


def life_tables(result: Result) -> list[Grid]:
    return [
        grid
        for method, entries in result.life.items()
        for grid in grid_of(f"Life by {words(method)}.", list(map(_with_run_out, entries)), result.case)
    ]


def section_tables(result: Result, key: str) -> list[Grid]:
    """Any section of summary.json: its plain values in one table, and each list of records in its own."""
    section = result.sections.get(key, [])
    parts = dict(flattened(section, key))
    lists = {path: value for path, value in parts.items() if isinstance(value, list) and _are_records(value)}
    plain = {path.partition(".")[2] or key: value for path, value in parts.items() if path not in lists}
    grids = grid_of(f"{words(key).capitalize()}.", [plain], result.case)
    for path, records in lists.items():
        grids += grid_of(f"{words(path).capitalize()}.", list(map(_with_run_out, records)), result.case)
    return grids


def _are_records(entries: list[Any]) -> bool:
    return all(isinstance(entry, dict) for entry in entries)


def _with_run_out(entry: dict[str, Any]) -> dict[str, Any]:
    return entry | {"cycles": "run-out"} if entry.get("cycles", 0) is None else entry
