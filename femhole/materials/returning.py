"""The return to a von Mises yield surface, by backward Euler."""

from dataclasses import replace

import numpy as np

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.materials.isotropic import FlowCurve
from femhole.materials.kinematic import KinematicRule, Motion
from femhole.materials.state import MaterialState, Response
from femhole.materials.tensors import ROOT_2_3, deviator, deviatoric_projector, dot, norm, outer

# The return ends within this share of the trial stress, in so many iterations, by when bisection alone is at round-off.
RETURNED, ITERATIONS = 1e-11, 100
# A point yields beyond this many times the surface's radius, so that one which has just been returned does not again.
OUTSIDE = 1 + 1e-9
UNRETURNED = "the return mapping did not converge"


def returned(G: float, curve: FlowCurve, rule: KinematicRule, trial: Response) -> Response:
    """The undamaged response, from an elastic `trial` that holds the old state. Its stress is overwritten."""
    stress, tangent, old = trial
    deviators = deviator(stress)
    excess = norm(deviators - old.backstress.sum(axis=1)) / (ROOT_2_3 * curve(old.hardening)[0])
    yielding = np.flatnonzero(excess > OUTSIDE)
    if not len(yielding):
        return trial
    back, tangent = _Return(G, curve, rule, deviators[yielding], old.take(yielding)), tangent.copy()
    stress[yielding] -= 2 * G * back.flow[:, None] * back.direction
    tangent[yielding] -= 4 * G**2 * back.flow_derivative()
    return Response(stress, tangent, back.state(old, yielding))


class _Return:
    """The return to the yield surface of points whose trial deviator lies outside it.

    One scalar equation per point gives `flow`, the norm of the plastic strain increment; `direction` is its unit
    tensor.
    """

    def __init__(self, G: float, curve: FlowCurve, rule: KinematicRule, trial: Array, old: MaterialState) -> None:
        self.G, self.curve, self.rule, self.trial, self.old = G, curve, rule, trial, old
        self.intact = 1 - old.damage
        relative = trial - old.backstress.sum(axis=1)
        self.trial_size = norm(relative)
        self.trial_direction = relative / self.trial_size[:, None]
        self.sizes, self.along = norm(old.backstress), dot(old.backstress, self.trial_direction[:, None])

        # Newton's method inside a bracket, since a tabulated curve's corners can make it cycle.
        low, high = np.zeros(len(trial)), (norm(trial) + self.sizes.sum(axis=1)) / (2 * G)
        self.flow = low
        for _ in range(ITERATIONS):
            excess = self._evaluate()
            unsettled = np.abs(excess) > RETURNED * self.trial_size
            if not unsettled.any():
                return
            low, high = np.where(excess > 0, self.flow, low), np.where(excess < 0, self.flow, high)
            newton = self.flow + excess / self.stiffness
            inside = (newton > low) & (newton < high)
            self.flow = np.where(unsettled, np.where(inside, newton, (low + high) / 2), self.flow)
        raise NotConverged(UNRETURNED)

    def _evaluate(self) -> Array:
        """Set what depends on `flow`, and give the yield function."""
        old, twice_g = self.old, 2 * self.G
        aged = self.intact * self.flow
        self.motion: Motion = self.rule(aged[:, None], self.sizes, self.along)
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
