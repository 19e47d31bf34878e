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

    `motion` (m d, unknowns) gives the surfaces' relative displacement along those directions, and `target` (m, d) is the
    value at which each penalty spring would be slack. `penalties` (d,) and `stiffness`, that of the bodies themselves
    near the surface, are in stress per length. `shear_limit` caps the friction stress.
    """

    motion: sparse.csr_array
    target: Array
    areas: Array
    penalties: Array
    stiffness: float
    interface: str = "contact"
    friction: float = 0.0
    shear_limit: float = np.inf

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.motion.T.tocsr()

    def moved(self, unknowns: Array) -> Array:
        return (self.motion @ unknowns).reshape(self.target.shape)

    def force(self, traction: Array) -> Array:
        """The forces on the unknowns of an (m, d) traction, whose normal part is a pressure."""
        return self.transposed @ (self.areas[:, None] * traction).ravel()

    def touch(self, unknowns: Array, last: "Touch | None" = None, pressure: Array | None = None) -> "Touch":
        """Choose each node's status, and linearise the tractions.

        A predicted displacement says little about a stiff spring's force, so an increment's first iteration passes the
        last converged `pressure` to judge by. Later ones pass the `last` iteration's choice.
        """
        trial = self.penalties * (self.target - self.moved(unknowns))
        count, size = trial.shape
        moduli = np.zeros((count, size, size))
        if self.interface != "contact":
            active = np.arange(size) < (size if self.interface == "tied" else 1)
            status = np.full(count, STICK if self.interface == "tied" else SLIP)
            return Touch(status, trial * active, moduli + np.diag(self.penalties * active), True)

        exact = pressure is None
        judged = trial[:, 0] if pressure is None else pressure + self.stiffness / self.penalties[0] * trial[:, 0]
        closed = judged >= -1e-12 * self.stiffness * np.abs(self.target[:, 0]).max()
        traction = np.zeros_like(trial)
        traction[closed, 0], moduli[closed, 0, 0] = trial[closed, 0], self.penalties[0]
        status = np.where(closed, SLIP, OPEN)
        if self.friction:
            if last is not None:
                # A node that has just closed is deep in its spring, and will not keep that pressure.
                judged = np.where(last.status == OPEN, self.stiffness / self.penalties[0] * judged, judged)
                exact = not (closed & (last.status == OPEN)).any()
            limit = np.clip(self.friction * judged, 0, self.shear_limit)
            shear = norm(trial[:, 1:])
            stick = closed & (shear <= limit * (1 + 1e-9))
            if last is not None:
                # Slip that reverses between iterations has jumped over sticking, and would jump back.
                reversed_ = closed & ~stick & (last.status == SLIP) & (dot(trial[:, 1:], last.traction[:, 1:]) < 0)
                stick, exact = stick | reversed_, exact and not reversed_.any()
            status[stick] = STICK
            traction[stick, 1:], moduli[stick, 1:, 1:] = trial[stick, 1:], np.diag(self.penalties[1:])

            slip = status == SLIP
            direction = trial[slip, 1:] / shear[slip, None]
            capped = limit[slip, None] >= self.shear_limit
            traction[slip, 1:] = direction * np.where(capped, limit[slip, None], self.friction * trial[slip, :1])
            moduli[slip, 1:, 0] = direction * np.where(capped, 0.0, self.friction * self.penalties[0])
            across = np.eye(size - 1) - direction[:, :, None] * direction[:, None, :]
            moduli[slip, 1:, 1:] = (limit[slip] / shear[slip])[:, None, None] * across * self.penalties[1:]
        return Touch(status, traction, moduli, exact)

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

    It is `exact` if the statuses follow from the contact law alone, with no help to the iteration.
    """

    status: Array
    traction: Array
    moduli: Array
    exact: bool
