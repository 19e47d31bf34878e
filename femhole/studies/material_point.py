"""A material's response at a single point."""

from femhole.arrays import Table
from femhole.case.material import Material
from femhole.errors import InputError
from femhole.materials.driver import Path, drive


def material_point(
    material: Material, *, strain: Path | None = None, stress: Path | None = None, points: int = 50
) -> Table:
    """Take a material from zero through the given values of tensor components, in straight lines.

    `material_point(material, strain={"xx": [0.01, -0.01, 0.01]})` is a uniaxial hysteresis loop: a component in neither
    `strain` nor `stress` is free of stress. Shear strains are tensor strains, half the engineering ones. The table has
    a row at the start and `points` rows for each leg, in the columns `strain_xx` … `stress_xz`, `mises`,
    `plastic_strain` and `damage`.
    """
    if material.criterion != "mises" or material.bauschinger is not None or material.unloading_curve:
        raise InputError("`criterion`, `bauschinger` and `unloading_curve` belong to vmp; remove them to drive a point")
    return drive(material.law(), strain=strain, stress=stress, points=points)
