"""Write the default mesh of the F-111C quarter plate, with its pin, to quarter_plate.vtu."""

import femhole as fh

case = fh.Case(
    model="plane_strain",
    geometry=fh.Plate(hole_diameter=20, width=150, length=300),
    material=fh.Material(E=209e3, nu=0.3),
    pin=fh.Pin(E=209e3, nu=0.3),
    steps=[fh.Fit("fitted", percent=0.5)],
)

if __name__ == "__main__":
    fh.write_mesh(case, "quarter_plate.vtu")
