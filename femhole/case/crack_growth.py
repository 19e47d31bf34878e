"""The `[crack_growth]` table."""

from typing import TYPE_CHECKING

from femhole.case.schema import Schema

if TYPE_CHECKING:
    from femhole.case.case import Case


class CrackGrowth(Schema):
    """Grow through cracks from the hole in the state that the steps left."""

    def check(self, case: "Case") -> None:
        """Raise a ValueError that starts with the key at fault."""
        if case.geometry.shape == "annulus":
            raise ValueError('crack_growth: needs a remote load, which an annulus cannot take; use `shape` = "plate"')
