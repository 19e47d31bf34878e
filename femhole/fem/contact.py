"""Mortar contact by penalty: tied, sliding, or opening with Coulomb friction.

Gaps and slips are surface averages round each node, and the geometry is frozen within an increment, so they are linear
in the unknowns. Once each node's status is chosen the tractions are linear too, and Newton's method is an active-set
method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.materials.tensors import dot, norm

OPEN, SLIP, STICK = 0, 1, 2


@dataclass(frozen=True)
class Contact:
    """The interface during one increment. It has m nodes, each with a normal and d − 1 tangential directions.

    `motion` (m d, unknowns) gives the surfaces' relative displacement along those directions, and `target` (m, d) is
    the value at which each penalty spring would be slack. `penalties` (d,) and `stiffness`, that of the bodies near the
    surface, are in stress per length. `shear_limit` caps the friction stress. `ahead` (unknowns, unknowns) links each
    unknown to those that sliding will soon put in its place.
    """

    motion: sparse.csr_array
    target: Array
    areas: Array
    penalties: Array
    stiffness: float
    interface: str = "contact"
    friction: float = 0.0
    shear_limit: float = np.inf
    ahead: sparse.csr_array | None = None

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.motion.T.tocsr()

    def moved(self, unknowns: Array) -> Array:
        return (self.motion @ unknowns).reshape(self.target.shape)

    def force(self, traction: Array) -> Array:
        """The forces on the unknowns of an (m, d) traction, whose normal part is a pressure."""
        return self.transposed @ (self.areas[:, None] * traction).ravel()

    def touch(self, unknowns: Array, estimate: Array, last: "Touch | None" = None) -> "Touch":
        """Choose each node's status, and linearise the tractions.

        Until Newton's method has converged, a stiff spring's force says little. So the choice rests on an `estimate` of
        the traction, corrected by the gap and slip at the bodies' own stiffness (Alart and Curnier 1991). Where
        estimate and springs agree, this is the plain penalty law.
        """
        springs = self.penalties * (self.target - self.moved(unknowns))
        count, size = springs.shape
        moduli = np.zeros((count, size, size))
        if self.interface != "contact":
            active = np.arange(size) < (size if self.interface == "tied" else 1)
            status = np.full(count, STICK if self.interface == "tied" else SLIP)
            return Touch(status, springs * active, moduli + np.diag(self.penalties * active), springs, 0.0)

        softness = self.stiffness / self.penalties
        judged = estimate + softness * (springs - estimate)
        closed = judged[:, 0] >= -1e-12 * self.stiffness * np.abs(self.target[:, 0]).max()
        traction = np.zeros_like(springs)
        traction[closed, 0], moduli[closed, 0, 0] = springs[closed, 0], self.penalties[0]
        status = np.where(closed, SLIP, OPEN)
        if self.friction:
            limit, shear = self._limit(judged), norm(judged[:, 1:])
            stick = closed & (shear <= limit * (1 + 1e-9))
            if last is not None:
                # Slip that reverses between iterations has jumped over sticking, and would jump back.
                stick |= closed & (last.status == SLIP) & (dot(judged[:, 1:], last.judged[:, 1:]) < 0)
            status[stick] = STICK
            traction[stick, 1:], moduli[stick, 1:, 1:] = springs[stick, 1:], np.diag(self.penalties[1:])

            slip = status == SLIP
            direction, ratio = judged[slip, 1:] / shear[slip, None], limit[slip] / shear[slip]
            capped = limit[slip, None] >= self.shear_limit
            across = np.eye(size - 1) - direction[:, :, None] * direction[:, None, :]
            across *= (ratio * softness[1] / (1 - ratio * (1 - softness[1])))[:, None, None]
            traction[slip, 1:] = direction * np.where(capped, limit[slip, None], self.friction * springs[slip, :1])
            traction[slip, 1:] += np.einsum("mij,mj->mi", across, springs[slip, 1:])
            moduli[slip, 1:, 0] = direction * np.where(capped, 0.0, self.friction * self.penalties[0])
            moduli[slip, 1:, 1:] = across * self.penalties[1:]
        return Touch(status, traction, moduli, judged, float(np.abs(traction - self.law(springs)).max()))

    def _limit(self, traction: Array) -> Array:
        return np.clip(self.friction * traction[:, 0], 0, self.shear_limit)

    def law(self, springs: Array) -> Array:
        """The tractions that Coulomb's law allows, given the forces in the penalty springs."""
        share = np.minimum(1, self._limit(springs) / np.maximum(norm(springs[:, 1:]), 1e-30 * self.stiffness))
        return np.column_stack([np.maximum(springs[:, 0], 0), share[:, None] * springs[:, 1:]])

    def change(self, touch: "Touch", step: Array) -> Array:
        """How the linearised tractions change with a step in the unknowns."""
        return -np.einsum("mij,mj->mi", touch.moduli, self.moved(step))

    def reach(self) -> sparse.csr_array:
        """Where `matrix` can have entries, with any statuses, now and for the next few increments."""
        count, size = self.target.shape
        coupled = np.arange(size) < (size if self.friction or self.interface == "tied" else 1)
        by_node = sparse.kron(sparse.eye_array(count), coupled[None]) @ abs(self.motion)
        if self.ahead is not None:
            by_node = by_node + by_node @ self.ahead
        return sparse.csr_array(by_node.T @ by_node)

    def matrix(self, touch: "Touch") -> sparse.csr_array:
        """The symmetric part of the contact stiffness: all but the pressure's effect on friction."""
        moduli = touch.moduli * self.areas[:, None, None]
        moduli[:, 1:, 0] = 0.0
        count = len(moduli)
        blocks = sparse.bsr_array((moduli, np.arange(count), np.arange(count + 1))).tocsr()
        blocks.eliminate_zeros()
        return self.transposed @ (blocks @ self.motion)


@dataclass(frozen=True)
class Touch:
    """Statuses (m,), tractions (m, d), and `moduli` (m, d, d), minus the tractions' derivative by the motion.

    The statuses were chosen by the `judged` tractions. `misfit` is the most by which a traction breaks the contact law.
    """

    status: Array
    traction: Array
    moduli: Array
    judged: Array
    misfit: float
