"""Our values beside published or exact ones, as the scripts in cases/ print them."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """`source` names the publication and its table; `quantity` includes the unit. `note` explains a disagreement."""

    source: str
    quantity: str
    published: float
    ours: float
    note: str = ""

    @property
    def difference(self) -> float:
        return self.ours - self.published


def show(comparisons: Iterable[Comparison]) -> None:
    """Print a table of the comparisons, with their notes under it."""
    from rich.console import Console
    from rich.table import Column, Table

    numbers = (Column(name, justify="right") for name in ("published", "femhole", "difference"))
    table = Table("source", "quantity", *numbers, "note", box=None)
    notes: dict[str, int] = {}
    for row in comparisons:
        mark = str(notes.setdefault(row.note, len(notes) + 1)) if row.note else ""
        table.add_row(
            row.source, row.quantity, f"{row.published:.5g}", f"{row.ours:.5g}", f"{row.difference:.3g}", mark
        )
    console = Console(markup=False, highlight=False)
    console.print(table)
    for note, number in notes.items():
        console.print(f"{number}: {note}")
