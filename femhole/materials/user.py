"""A law that a user wrote, behind the same face as the built-in one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import InputError
from femhole.materials import probes
from femhole.materials.law import Law
from femhole.materials.protocol import GuardedLaw, LawError, Variables
from femhole.materials.state import MaterialState, Response
from femhole.materials.tensors import ROOT_2_3, mises, norm

# Inelastic strain below this share of the strain is the error of a tangent found by differences.
_NOISE = 1e-6
# Under this name the state keeps the strain that a change of mesh has added, and that the user's law must not see.
_OFFSET = "femhole/offset"
# Extrapolation does not overshoot by more than this. A law that gives way further has been misread.
_LEAST_SHARE = 0.8


def carried_variables(variables: Mapping[str, Array], weights: sparse.csr_array) -> Variables:
    """A user's `variables` at new points, whose `weights` on the old ones add up to 1.

    Nothing is known of them but their type. Counts and flags come from the nearest point, and a scalar that is nowhere
    negative stays so.
    """
    carried = {}
    for name, array in variables.items():
        if array.dtype.kind != "f":
            carried[name] = array[np.ravel(weights.argmax(axis=1))]
            continue
        values = (weights @ array.reshape(len(array), -1)).reshape(weights.shape[0], *array.shape[1:])
        carried[name] = np.maximum(values, 0) if array.size == len(array) and array.min() >= 0 else values
    return carried


@dataclass(frozen=True, kw_only=True, eq=False)
class UserLaw(Law):
    """Whatever strain the first elastic `stiffness` does not explain counts as plastic, for outputs and step control.

    `E` and `nu` are those of a pull along y. `strength` is the von Mises stress at first yield, or infinite. The user's
    law always sees six components, of which a two-dimensional model holds some at zero.
    """

    source: GuardedLaw
    stiffness: Array
    strength: float
    components: tuple[int, ...] = (0, 1, 2, 3, 4, 5)
    frozen: bool = False

    @classmethod
    def of(cls, law: Any, yield_stress: float | None = None) -> "UserLaw":
        source = GuardedLaw(law)
        stiffness = probes.elastic_stiffness(source)
        compliance = np.linalg.inv(stiffness)
        E, nu = float(1 / compliance[1, 1]), float(-compliance[0, 1] / compliance[1, 1])
        strength = yield_stress or probes.first_yield(source, stiffness)
        return cls(E, nu, source=source, stiffness=stiffness, strength=strength)

    @property
    def name(self) -> str:
        return self.source.name

    @cached_property
    def symmetries(self) -> frozenset[str]:
        return probes.symmetries(self.source, self.probe_strain)

    @cached_property
    def nearly_symmetric(self) -> bool:
        return probes.has_symmetric_tangent(self.source, self.probe_strain)

    @cached_property
    def fingerprint(self) -> tuple[float, ...]:
        """A few stresses that change with the law's constants, by which a stored result knows its law again."""
        return probes.fingerprint(self.source, self.probe_strain)

    @cached_property
    def probe_strain(self) -> float:
        return probes.usable_strain(self.source, self.strength / self.E)

    @property
    def yields(self) -> bool:
        return bool(np.isfinite(self.strength))

    @property
    def yield_stress(self) -> float:
        return self.strength

    def flow_stress(self, plastic_strain: float) -> float:
        return probes.flow_stress(self.source, plastic_strain + self.strength / self.E) if self.yields else np.inf

    def built_in(self, what: str) -> Law:
        raise InputError(f"material: {what} cannot follow {self.name}; use a built-in material")

    def in_components(self, components: tuple[int, ...]) -> "UserLaw":
        return self if components == self.components else replace(self, components=components)

    def without_flow(self) -> "UserLaw":
        return replace(self, frozen=True)

    def restrained(self, state: MaterialState, strain: Array) -> MaterialState:
        offset = state.variables.get(_OFFSET, 0.0) + strain - state.strain
        return replace(super().restrained(state, strain), variables={**state.variables, _OFFSET: offset})

    def elasticity(self, size: int) -> Array:
        return self.stiffness[np.ix_(self.components, self.components)]

    def virgin(self, points: int, size: int = 6) -> MaterialState:
        return replace(super().virgin(points, size), variables=self.source.start(points))

    def _arguments(self, strain: Array, old: MaterialState) -> tuple[Array, dict[str, Array]]:
        whole = np.zeros((len(strain), 6))
        whole[:, self.components] = strain - old.variables.get(_OFFSET, 0.0)
        return whole, {name: array for name, array in old.variables.items() if name != _OFFSET}

    def update(self, strain: Array, old: MaterialState) -> Response:
        if self.frozen:
            return super().update(strain, old)
        stress, tangent, variables = self.source.update(*self._arguments(strain, old), self.components)
        stress = stress[:, self.components]
        state = replace(old, strain=strain, stress=stress, variables={**old.variables, **variables})
        flow = strain - old.plastic - stress @ np.linalg.inv(self.elasticity(0)).T
        flowing = norm(flow) > _NOISE * (norm(strain) + norm(old.plastic) + norm(old.strain))
        if flowing.any():
            accumulated = old.accumulated + ROOT_2_3 * norm(flow) * flowing
            plastic = old.plastic + flow * flowing[:, None]
            state = replace(state, plastic=plastic, accumulated=accumulated, hardening=accumulated)
        return Response(stress, tangent, state)

    def bearable(self, state: MaterialState, weights: sparse.csr_array, stress: Array) -> Array:
        """What share of a `stress`, extrapolated by `weights` from the points of `state`, the law would carry there.

        The state is extrapolated alike, and strained elastically to that stress. Beyond its yield surface it gives way.
        """
        share, flowed = np.ones(len(stress)), np.flatnonzero(abs(weights) @ state.accumulated > 0)
        if not len(flowed):
            return share
        weights, stress = weights[flowed], stress[flowed]
        strain = weights @ state.plastic + stress[:, self.components] @ np.linalg.inv(self.elasticity(0)).T
        there = replace(state, variables=carried_variables(state.variables, weights))
        try:
            carried = self.source.call(*self._arguments(strain, there))[0]
        except LawError:  # An extrapolated state may be one that the law cannot reach.
            return share
        share[flowed] = np.clip(mises(carried) / np.maximum(mises(stress), _NOISE * self.E), _LEAST_SHARE, 1)
        return share

    def softens(self, state: MaterialState) -> bool:
        """Tried by a little more strain in the direction of the plastic strain."""
        yielded = state.take(np.flatnonzero(norm(state.plastic) > 0))
        if not len(yielded.strain):
            return False
        step = probes.SMALL_STRAIN * yielded.plastic / norm(yielded.plastic)[:, None]
        now, later = (self.source.call(*self._arguments(yielded.strain + k * step, yielded))[0] for k in (0, 1))
        work = np.einsum("pi,pi->p", (later - now)[:, self.components], step)
        return bool((work < -_NOISE * self.E * probes.SMALL_STRAIN**2).any())

    def integration_error(self, old: MaterialState, new: MaterialState, bend: float = 0.0) -> Array:
        """By Richardson's rule: twice the difference that taking the increment in two halves makes."""
        error, yielding = np.zeros(len(new.accumulated)), np.flatnonzero(new.accumulated > old.accumulated)
        if not len(yielding):
            return error
        old, new = old.take(yielding), new.take(yielding)
        # It is the part after yield that must be halved, and that is about as long as the plastic strain's step.
        path = new.strain - old.strain
        flowing = np.minimum(norm(new.plastic - old.plastic) / np.maximum(norm(path), 1e-300), 1)[:, None]
        halfway = self.source.call(*self._arguments(new.strain - flowing * path / 2, old))[2]
        halved = self.source.call(self._arguments(new.strain, old)[0], halfway)[0][:, self.components]
        strength = self.strength if self.yields else float(mises(new.stress).max())
        # As in the built-in law, allow for the kink in the strain path of a point that yields during the increment.
        relaxed = norm((new.plastic - old.plastic) @ self.elasticity(0)) * (old.accumulated == 0)
        kink = 0.25 * bend * relaxed * strength / (relaxed + strength)
        error[yielding] = (2 * norm(halved - new.stress) + kink) / (ROOT_2_3 * strength)
        return error
