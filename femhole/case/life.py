"""The `[life]` table."""

from typing import Annotated, Literal

from pydantic import Field

from femhole.case.material import Material
from femhole.case.schema import Number, Positive, Schema


class Life(Schema):
    """Cycle the state that the steps left between each remote `max_stress` and `ratio` times it."""

    methods: tuple[Literal["swt", "nlcd", "cdm"], ...] = Field(min_length=1)
    max_stress: tuple[Positive, ...] = Field(min_length=1)
    ratio: Annotated[Number, Field(lt=1)] = 0.0

    def check(self, material: Material) -> None:
        """Raise ValueError if the `material` lacks constants that the methods need."""
        for method in self.methods:
            needed = ("strain_life",) if method == "swt" else ("nlcd", "ultimate_stress")
            if missing := [f"`material.{key}`" for key in needed if getattr(material, key) is None]:
                raise ValueError(f"life.methods: {method} needs {' and '.join(missing)}; add them or name an alloy")
