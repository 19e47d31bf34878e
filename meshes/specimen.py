"""Write the default mesh of the quarter 3D specimen, with its mandrel, to specimen.vtu."""

import femhole as fh

mandrel = fh.Mandrel(tip_diameter=4.9, lead_length=6, land_length=2, relief_length=2)
case = fh.Case(
    model="solid",
    geometry=fh.Plate(hole_diameter=5, width=25, length=100, thickness=4.5, support_diameter=8),
    material=fh.Material("7075-T6"),
    pin=fh.Pin(E=207e3, nu=0.3),
    steps=[fh.ColdExpand("expanded", percent=4, friction=0.1, mandrel=mandrel)],
)

if __name__ == "__main__":
    fh.write_mesh(case, "specimen.vtu")
