"""The built-in laws, as the compiled kernel takes them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femhole import kernels
from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.kernels import doubles
from femhole.materials.isotropic import FlowCurve, Linear, RambergOsgood, Tabulated, Voce
from femhole.materials.kinematic import Chaboche, KinematicRule
from femhole.materials.returning import ITERATIONS, OUTSIDE, RETURNED, UNRETURNED
from femhole.materials.state import MaterialState, Response


@dataclass(frozen=True)
class CompiledLaw:
    """The arrays are those that `kernels/plasticity.cpp` describes."""

    constants: Array
    table: Array
    rule: Array

    @classmethod
    def of(cls, G: float, bulk: float, curve: FlowCurve | None, rule: KinematicRule) -> "CompiledLaw | None":
        """None if the kernel does not know these parts."""
        voce, power = (0.0, 0.0), (0.0, 0.0, 0.0, 0.0)
        if type(curve) is Voce:
            voce, curve = (curve.saturation, curve.rate), curve.base
        if type(curve) is RambergOsgood:
            power, curve = (curve.yield_stress, curve.shift, curve.strain_at_yield, 1 / curve.m), Linear(0.0)
        if type(curve) is Linear:
            table = np.array([[0.0], [curve.yield_stress], [curve.modulus]], dtype=float)
        elif type(curve) is Tabulated:
            table = np.array([curve.strains, curve.stresses, curve.slopes], dtype=float)
        else:
            return None
        if type(rule) is not Chaboche:
            return None
        constants = np.array([2 * G, bulk, OUTSIDE, RETURNED, ITERATIONS, *voce, *power])
        return cls(constants, table, np.array([rule.moduli, rule.recalls], dtype=float))

    def update(self, strain: Array, old: MaterialState, elasticity: Array) -> Response:
        """The undamaged response, with the `old` state's strain and stress."""
        (points, size), corners, backstresses = strain.shape, self.table.shape[1], self.rule.shape[1]
        if size not in (4, 6):
            raise ValueError(f"a strain has 4 or 6 components, not {size}")
        shapes = {"plastic": (size,), "backstress": (backstresses, size), "accumulated": (), "hardening": ()}
        before = [doubles(getattr(old, name), points, *shape) for name, shape in shapes.items()]
        after: dict[str, Any] = {name: np.empty((points, *shape)) for name, shape in shapes.items()}
        stress, tangent = np.empty((points, size)), np.empty((points, size, size))
        law = (self.constants, corners, self.table, backstresses, self.rule)
        given = (doubles(strain, points, size), doubles(old.damage, points), *before, doubles(elasticity, size, size))
        yields = kernels.call("update_points", *law, points, size, *given, stress, tangent, *after.values())
        if yields < 0:
            raise NotConverged(UNRETURNED)
        if not yields:
            return Response(stress, np.broadcast_to(elasticity, tangent.shape), old)
        return Response(stress, tangent, replace(old, **after))
