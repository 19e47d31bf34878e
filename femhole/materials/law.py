"""Von Mises plasticity with damage: (strain, old state) -> (stress, tangent, new state), for many points at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.materials import probes
from femhole.materials.isotropic import FlowCurve, RambergOsgood
from femhole.materials.kinematic import Chaboche, KinematicRule, Motion
from femhole.materials.tensors import ROOT_2_3, deviator, deviatoric_projector, dot, identity, mises, norm, outer

NO_BACKSTRESS = Chaboche(np.zeros(0), np.zeros(0))
ISOTROPIC = frozenset({"x", "y", "z", "turn"})
"""A law's symmetries: mirroring across each axis, and turning about z."""
_VARIABLE = "variables/"
# A slope under this share of E is none: the tail of a softening that has saturated.
_FLAT = 1e-6
# The return ends within this share of the trial stress, in so many iterations, by when bisection alone is at round-off.
_RETURNED, _ITERATIONS = 1e-11, 100
# A point yields beyond this many times the surface's radius, so that one which has just been returned does not again.
_OUTSIDE = 1 + 1e-9
# Damage stops short of 1, at which the effective stress would be undefined.
_MOST_DAMAGE = 1 - 1e-6


@dataclass(frozen=True)
class MaterialState:
    """What each of n points remembers. Tensors are Mandel vectors of c components. Arrays are never changed."""

    strain: Array  # (n, c)
    stress: Array  # (n, c)
    plastic: Array  # (n, c) plastic strain
    backstress: Array  # (n, k, c)
    accumulated: Array  # (n,) equivalent plastic strain p
    hardening: Array  # (n,) ∫ (1 − D) dp, which drives isotropic hardening
    damage: Array  # (n,) D
    variables: Mapping[str, Array] = field(default_factory=dict)  # (n, ...) each: what a user's law remembers

    def arrays(self) -> dict[str, Array]:
        own = {each.name: getattr(self, each.name) for each in fields(self)[:-1]}
        return own | {_VARIABLE + name: array for name, array in self.variables.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "MaterialState":
        variables = {name.removeprefix(_VARIABLE): each for name, each in arrays.items() if name.startswith(_VARIABLE)}
        return cls(**{name: array for name, array in arrays.items() if "/" not in name}, variables=variables)

    def take(self, points: Array) -> "MaterialState":
        return MaterialState.from_arrays({name: array[points] for name, array in self.arrays().items()})


class Response(NamedTuple):
    stress: Array  # (n, c)
    tangent: Array  # (n, c, c), consistent with the return mapping; not symmetric where backstresses recall
    state: MaterialState


@dataclass(frozen=True)
class PlasticDamage:
    """Lemaitre's dD = (σ̃² Rv / 2ES)^m dp, with no triaxiality in compression (Sun et al. 2016, equations 11 to 13)."""

    S: float
    m: float

    def rate(self, effective: Array, E: float, nu: float) -> Array:
        """dD/dp at the effective stress σ / (1 − D)."""
        tension = np.maximum(effective[:, :3].mean(axis=1), 0.0)
        energy = 2 / 3 * (1 + nu) * mises(effective) ** 2 + 3 * (1 - 2 * nu) * tension**2
        return (energy / (2 * E * self.S)) ** self.m


@dataclass(frozen=True)
class Law:
    """Sun et al. 2016, equations 2 to 9, by backward Euler. Elastic without a `flow_curve`.

    Damage is held during an increment; `accrue` adds the plastic damage once the increment is accepted.
    """

    E: float
    nu: float
    flow_curve: FlowCurve | None = None
    kinematic: KinematicRule = NO_BACKSTRESS
    plastic_damage: PlasticDamage | None = None

    @property
    def name(self) -> str:
        """How messages speak of this law."""
        return "the material"

    @property
    def symmetries(self) -> frozenset[str]:
        return ISOTROPIC

    @property
    def nearly_symmetric(self) -> bool:
        """Whether the tangent's symmetric part is close enough to it to precondition it."""
        return True

    @property
    def yields(self) -> bool:
        return self.flow_curve is not None

    @property
    def probe_strain(self) -> float:
        """How far to strain this law in order to see how it behaves."""
        return probes.probe_strain(self.yield_stress / self.E)

    def built_in(self, what: str) -> "Law":
        """This law, for a method `what` that reads its constants. A user's law, whose stress it would miss, refuses."""
        return self

    def in_components(self, components: tuple[int, ...]) -> "Law":
        """This law for tensors that hold only the given components. An isotropic one need not know which they are."""
        return self

    def without_flow(self) -> "Law":
        """This law with the plastic strain frozen."""
        return replace(self, flow_curve=None)

    def restrained(self, state: MaterialState, strain: Array) -> MaterialState:
        """`state` at another total `strain`, with its stress kept as it is."""
        return replace(state, strain=strain, plastic=state.plastic + strain - state.strain)

    def softens(self, state: MaterialState) -> bool:
        """Whether further flow would lower the stress of a point that has yielded."""
        if self.flow_curve is None or not state.accumulated.any():
            return False
        flowed, zero = state.hardening[state.accumulated > 0], np.zeros((1, 1))
        kinematic = 1.5 * self.kinematic(flowed[:, None] / ROOT_2_3, zero, zero).gain_flow.sum(axis=1)
        return bool((self.flow_curve(flowed)[1] + kinematic < -_FLAT * self.E).any())

    @property
    def G(self) -> float:
        return self.E / (2 * (1 + self.nu))

    @property
    def yield_stress(self) -> float:
        """The initial yield stress, or Ramberg-Osgood's reference stress. Infinite if elastic."""
        if isinstance(self.flow_curve, RambergOsgood):
            return self.flow_curve.yield_stress
        return float(self.radius(np.zeros(1))[0])

    @property
    def strain_at_yield(self) -> float:
        """The plastic strain beyond which a point counts as yielded."""
        return self.flow_curve.strain_at_yield if isinstance(self.flow_curve, RambergOsgood) else 0.0

    def radius(self, hardening: Array) -> Array:
        """The yield surface's radius as a von Mises stress."""
        return self.flow_curve(hardening)[0] if self.flow_curve else np.full_like(hardening, np.inf)

    def flow_stress(self, plastic_strain: float) -> float:
        """The stress in a tensile test at a plastic strain, without damage."""
        zero = np.zeros((1, 1))
        backstress = self.kinematic(zero + plastic_strain / ROOT_2_3, zero, zero).gain.sum() / ROOT_2_3
        return float(self.radius(np.array([plastic_strain]))[0] + backstress)

    def elasticity(self, size: int) -> Array:
        bulk = self.E / (3 * (1 - 2 * self.nu))
        return bulk * np.outer(identity(size), identity(size)) + 2 * self.G * deviatoric_projector(size)

    def virgin(self, points: int, size: int = 6) -> MaterialState:
        tensor, scalar = np.zeros((points, size)), np.zeros(points)
        backstress = np.zeros((points, len(self.kinematic.moduli), size))
        return MaterialState(tensor, tensor, tensor, backstress, scalar, scalar, scalar)

    def update(self, strain: Array, old: MaterialState) -> Response:
        """The response to the total `strain`, reached from `old` in one increment."""
        points, size = strain.shape
        elasticity = self.elasticity(size)
        stress = (strain - old.plastic) @ elasticity.T
        tangent = np.broadcast_to(elasticity, (points, size, size))
        state = old
        if self.flow_curve is not None:
            trial = deviator(stress)
            excess = norm(trial - old.backstress.sum(axis=1)) / (ROOT_2_3 * self.radius(old.hardening))
            yielding = np.flatnonzero(excess > _OUTSIDE)
            if len(yielding):
                back = _Return(self, self.flow_curve, trial[yielding], old.take(yielding))
                stress[yielding] -= 2 * self.G * back.flow[:, None] * back.direction
                tangent = tangent.copy()
                tangent[yielding] -= 4 * self.G**2 * back.flow_derivative()
                state = back.state(old, yielding)
        if old.damage.any():
            stress, tangent = stress * (1 - old.damage[:, None]), tangent * (1 - old.damage[:, None, None])
        return Response(stress, tangent, replace(state, strain=strain, stress=stress))

    def accrue(self, old: MaterialState, new: MaterialState) -> MaterialState:
        """`new` with the plastic damage of the increment from `old` added."""
        flowed = new.accumulated - old.accumulated
        if self.plastic_damage is None or not flowed.any():
            return new
        rate = self.plastic_damage.rate(new.stress / (1 - new.damage[:, None]), self.E, self.nu)
        return replace(new, damage=np.minimum(new.damage + rate * flowed, _MOST_DAMAGE))

    def integration_error(self, old: MaterialState, new: MaterialState, bend: float = 0.0) -> Array:
        """Backward Euler's error in stress over an increment, as a share of the yield stress, at each point.

        The return is exact while the flow direction stands still. The error is half the angle that it turns through,
        from where the elastic path meets the yield surface, times the stress that the return takes away.
        In a structure the strain path also kinks where a point yields; `bend` is the angle to allow for that.
        """
        error = np.zeros(len(new.accumulated))
        yielding = np.flatnonzero(new.accumulated > old.accumulated)
        if not len(yielding):
            return error
        old, new = old.take(yielding), new.take(yielding)
        start = 2 * self.G * deviator(old.strain - old.plastic) - old.backstress.sum(axis=1)
        path = 2 * self.G * deviator(new.strain - old.strain)
        radius = ROOT_2_3 * self.radius(old.hardening)
        a, b = np.maximum(dot(path, path), 1e-30 * radius**2), dot(start, path)
        reach = (np.sqrt(np.maximum(b * b - a * (dot(start, start) - radius**2), 0.0)) - b) / a
        flow = new.plastic - old.plastic
        length = np.maximum(norm(flow), 1e-300)
        turn = norm(flow / length[:, None] - (start + reach[:, None] * path) / radius[:, None])
        turn += bend * np.clip(reach, 0, 1)
        relaxed = 2 * self.G * length
        error[yielding] = 0.5 * turn * relaxed * radius / (relaxed + radius) / (ROOT_2_3 * self.yield_stress)
        return error


class _Return:
    """The return to the yield surface of points whose trial deviator lies outside it.

    One scalar equation per point gives `flow`, the norm of the plastic strain increment; `direction` is its unit
    tensor.
    """

    def __init__(self, law: Law, curve: FlowCurve, trial: Array, old: MaterialState) -> None:
        self.law, self.curve, self.trial, self.old = law, curve, trial, old
        self.intact = 1 - old.damage
        relative = trial - old.backstress.sum(axis=1)
        self.trial_size = norm(relative)
        self.trial_direction = relative / self.trial_size[:, None]
        self.sizes, self.along = norm(old.backstress), dot(old.backstress, self.trial_direction[:, None])

        # Newton's method inside a bracket, since a tabulated curve's corners can make it cycle.
        low, high = np.zeros(len(trial)), (norm(trial) + self.sizes.sum(axis=1)) / (2 * law.G)
        self.flow = low
        for _ in range(_ITERATIONS):
            excess = self._evaluate()
            unsettled = np.abs(excess) > _RETURNED * self.trial_size
            if not unsettled.any():
                return
            low, high = np.where(excess > 0, self.flow, low), np.where(excess < 0, self.flow, high)
            newton = self.flow + excess / self.stiffness
            inside = (newton > low) & (newton < high)
            self.flow = np.where(unsettled, np.where(inside, newton, (low + high) / 2), self.flow)
        raise NotConverged("the return mapping did not converge")

    def _evaluate(self) -> Array:
        """Set what depends on `flow`, and give the yield function."""
        old, twice_g = self.old, 2 * self.law.G
        aged = self.intact * self.flow
        self.motion: Motion = self.law.kinematic(aged[:, None], self.sizes, self.along)
        relative = self.trial - np.einsum("nk,nkc->nc", self.motion.keep, old.backstress)
        self.size = norm(relative)
        self.direction = relative / self.size[:, None]
        self.recall = np.einsum("nk,nkc->nc", self.intact[:, None] * self.motion.keep_flow, old.backstress)
        radius, slope = self.curve(old.hardening + ROOT_2_3 * aged)
        hardening = self.intact * (self.motion.gain_flow.sum(axis=1) + 2 / 3 * slope)
        self.stiffness = twice_g + hardening + dot(self.direction, self.recall)
        return self.size - twice_g * self.flow - self.motion.gain.sum(axis=1) - ROOT_2_3 * radius

    def flow_derivative(self) -> Array:
        """d(plastic strain increment) / d(trial stress), (n, c, c)."""
        n, motion, backstress = self.direction, self.motion, self.old.backstress
        share, projector = (self.flow / self.size)[:, None], deviatoric_projector(n.shape[1])
        lever = (n - share * (self.recall - dot(n, self.recall)[:, None] * n)) / self.stiffness[:, None]
        derivative = (share @ projector.reshape(1, -1)).reshape(-1, *projector.shape) + outer(lever - share * n, n)
        if motion.keep_along is not None and motion.gain_along is not None:
            turning = backstress - self.along[:, :, None] * self.trial_direction[:, None]
            turning = turning / self.trial_size[:, None, None]
            derivative -= derivative @ np.einsum("nk,nki,nkj->nij", motion.keep_along, backstress, turning)
            derivative -= outer(lever, np.einsum("nk,nkj->nj", motion.gain_along, turning))
        return derivative

    def state(self, old: MaterialState, points: Array) -> MaterialState:
        """The whole batch's state, of which `points` are the ones returned here."""
        plastic, backstress = old.plastic.copy(), old.backstress.copy()
        accumulated, hardening = old.accumulated.copy(), old.hardening.copy()
        plastic[points] += self.flow[:, None] * self.direction
        keep, gain = self.motion.keep[:, :, None], self.motion.gain[:, :, None]
        backstress[points] = keep * self.old.backstress + gain * self.direction[:, None]
        accumulated[points] += ROOT_2_3 * self.flow
        hardening[points] += ROOT_2_3 * self.flow * self.intact
        return replace(old, plastic=plastic, backstress=backstress, accumulated=accumulated, hardening=hardening)
