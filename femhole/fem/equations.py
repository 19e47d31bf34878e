"""The equations of equilibrium at the end of one increment: their residual, and its derivative."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.fem.contact.law import Contact, ContactTangent
from femhole.fem.system import System
from femhole.materials.state import MaterialState, Response

Responses = dict[str, Response]
# Added to the diagonal, as a share of it, so that a matrix which perfect plasticity leaves all but singular factorises.
_REGULAR = 1e-12


@dataclass(frozen=True)
class Equations:
    """`force` + `springs` × (`anchor` − unknowns) + contact = the internal force, reached from the `old` materials.

    `steadying` are springs in the derivative alone. They keep it regular while a body is out of contact, and carry no
    force. `weights` turn forces into stresses. If `elastic`, nothing yields.
    """

    system: System
    old: Mapping[str, MaterialState]
    force: Array
    springs: Array
    anchor: Array
    steadying: Array
    weights: Array
    contact: Contact | None = None
    elastic: bool = False

    def strains(self, unknowns: Array) -> dict[str, Array]:
        return {name: body.strain(unknowns[self.system.slices[name]]) for name, body in self.system.continua.items()}

    def respond(self, strains: Mapping[str, Array]) -> Responses:
        bodies = self.system.continua.items()
        return {name: body.respond(strains[name], self.old[name], self.elastic) for name, body in bodies}

    def residual(self, unknowns: Array, responses: Responses, touching: ContactTangent | None) -> Array:
        """The forces left unbalanced."""
        residual = self.force + self.springs * (self.anchor - unknowns)
        for name, body in self.system.continua.items():
            residual[self.system.slices[name]] -= body.force(responses[name].stress)
        if self.contact and touching:
            residual += self.contact.force(touching.traction)
        return residual

    @cached_property
    def _diagonal(self) -> Array:
        return self.springs + self.steadying

    def surface_product(self, touching: ContactTangent | None, step: Array) -> Array:
        """The stiffness of the springs and the contact, times `step`."""
        product = self._diagonal * step
        if self.contact and touching:
            self.contact.add_product(touching, step, product)
        return product

    def linearised(self, responses: Responses, touching: ContactTangent | None) -> Callable[[Array], Array]:
        """What multiplies a step by the exact tangent stiffness, which need not be symmetric."""
        system = self.system
        bodies = {name: body.linearised(responses[name].tangent) for name, body in system.continua.items()}

        def product(step: Array) -> Array:
            total = self.surface_product(touching, step)
            for name, own in bodies.items():
                total[system.slices[name]] += own(step[system.slices[name]])
            return total

        return product

    def symmetric_stiffness(self, responses: Responses) -> Array:
        """The data of the system's pattern for the symmetric part of the bodies' and the springs' stiffness."""
        system = self.system
        parts = [
            system.continua[name].stiffness(responses[name].tangent) if name in responses else np.zeros(member.size)
            for name, member in system.members.items()
            if member.size
        ]
        data, diagonal = np.concatenate(parts) if len(parts) > 1 else parts[0], system.pattern.indptr[:-1]
        data[diagonal] = data[diagonal] * (1 + _REGULAR) + self._diagonal
        return data

    def whole_stiffness(self, responses: Responses, touching: ContactTangent | None) -> sparse.csr_array:
        """The stiffness with the bodies' tangents as they are."""
        blocks = [
            self.system.continua[name].whole_stiffness(responses[name].tangent)
            if name in responses
            else sparse.csr_array((member.size, member.size))
            for name, member in self.system.members.items()
            if member.size
        ]
        matrix = sparse.block_diag(blocks, format="csr")
        matrix += sparse.diags_array(_REGULAR * matrix.diagonal() + self._diagonal)
        return matrix + self.contact.matrix(touching) if self.contact and touching else matrix

    def contact_stiffness(
        self, touching: ContactTangent | None
    ) -> tuple[sparse.csr_array, Callable[[], sparse.csr_array]] | None:
        """The contact's symmetric stiffness, and what gives the room to leave for it in a pattern."""
        return (self.contact.matrix(touching), self.contact.reach) if self.contact and touching else None
