"""Write the default mesh of a ring's 2.5° segment, with its pin, to ring_segment.vtu."""

import femhole as fh

case = fh.Case(
    model="plane_strain",
    geometry=fh.Annulus(hole_diameter=20, outer_diameter=150),
    material=fh.Material(E=209e3, nu=0.3),
    pin=fh.Pin(E=209e3, nu=0.3),
    steps=[fh.Fit("fitted", percent=0.5)],
)

if __name__ == "__main__":
    fh.write_mesh(case, "ring_segment.vtu")
