"""A guess for an increment whose contact statuses go round in circles, however small it is.

That happens to a loose pin with friction, which rolls on one node and slips on all the rest. Here the contact begins
soft and stiffens by stages, and each step is searched along with the contact's true law. It is slow, but sure-footed.
"""

from dataclasses import replace

import numpy as np

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.fem.equations import Equations
from femhole.fem.newton import MAX_ITERATIONS, check_bounded, newton_step
from femhole.fem.solvers.krylov import LinearSolver

# The penalties' shares of their full stiffness, stage by stage.
_SHARES = (1e-4, 1e-3, 1e-2, 1e-1, 1.0)
# A stage ends once the residual is this share of the first one, and each step is solved for to this share of its own.
_SETTLED, _FORCING = 1e-4, 1e-3


def eased_guess(equations: Equations, solver: LinearSolver, unknowns: Array, held: Array) -> tuple[Array, Array]:
    """Unknowns and tractions near the solution, from the `unknowns` and the tractions `held` at the start."""
    assert equations.contact is not None
    traction, enough = held, 0.0
    for share in _SHARES:
        contact = equations.contact.softened(share, held)
        softer = replace(equations, contact=contact)
        for _ in range(MAX_ITERATIONS):
            responses = softer.respond(softer.strains(unknowns))
            touching = contact.linearise(unknowns, contact.springs(unknowns))
            residual, traction = softer.residual(unknowns, responses, touching), touching.traction
            size = float(np.linalg.norm(softer.weights * residual))
            if size <= (enough := enough or _SETTLED * size):
                break
            check_bounded(softer, responses, size)
            solver.forget()
            step = newton_step(softer, solver, responses, touching, residual, _FORCING * size)
            unknowns = unknowns + _length(softer, unknowns, step) * step
        else:
            raise NotConverged("Newton's method does not converge")
    return unknowns, traction


def _length(equations: Equations, unknowns: Array, step: Array) -> float:
    """The share of `step`, up to 1, at which the residual stops doing work on it."""
    from scipy.optimize import brentq

    contact = equations.contact
    assert contact is not None

    def work(length: float) -> float:
        moved = unknowns + length * step
        residual = equations.residual(moved, equations.respond(equations.strains(moved)), None)
        return float(step @ (residual + contact.force(contact.law(contact.springs(moved)))))

    return float(brentq(work, 0.0, 1.0, rtol=1e-3, disp=False)) if work(1.0) < 0 < work(0.0) else 1.0
