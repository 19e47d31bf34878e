"""Newton's method for the equilibrium at the end of one increment."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.fem.contact.law import ContactTangent
from femhole.fem.equations import Equations, Responses
from femhole.fem.solvers.krylov import LinearSolver

MAX_ITERATIONS = 30
# An iterate that strains anything by this much has run away, and will not come back.
_RUNAWAY_STRAIN = 10.0
# Before anything is stressed, residuals are judged against the stress of this strain.
_LEAST_STRAIN = 1e-9
# The linear equations are solved to this share of the tolerance, so that their error does not cost an iteration.
_MARGIN = 0.3
# While anything yields they are only a guide, and are solved to this share of the residual (Dembo et al. 1982).
_FORCING = 0.02
# The most by which one solve is asked to reduce its residual, which round-off allows.
_REDUCTION = 1e-9
# A line search ends once the residual does under this share of its first work on the step, or after so many trials.
_SLACK, _TRIALS = 0.5, 6
# A body that has come loose would fly through the next surface in one step. The step ends once it has sunk in by as
# much as the largest stress would press it, or a stress of this share of the modulus.
_OVERSHOOT = 0.01


Vet = Callable[[Array, Responses], None]


@dataclass(frozen=True)
class Iterate:
    """The `unknowns` and the materials' `responses` to them, with the contact's tangent and the largest stress."""

    unknowns: Array
    responses: Responses
    touching: ContactTangent | None
    stress_scale: float


def find_equilibrium(
    equations: Equations,
    solver: LinearSolver,
    guess: tuple[Array, Array],
    stress_scale: float,
    tolerance: float,
    vet: Vet = lambda *_: None,
) -> Iterate:
    """Solve from a `guess` of the unknowns and the contact's tractions, or raise NotConverged.

    The residual is expressed as stresses, whose norm must fall below `tolerance` times the largest stress, now or
    before. `vet` sees the guess and the first iterate, each with its responses, and may raise to abandon the increment.
    """
    (unknowns, estimate), contact, touching = guess, equations.contact, None
    responses = equations.respond(equations.strains(unknowns))
    least_scale = max(stress_scale, _LEAST_STRAIN * equations.system.modulus)
    for iteration in range(MAX_ITERATIONS):
        if iteration < 2:
            vet(unknowns, responses)
        touching = contact.linearise(unknowns, estimate, touching) if contact else None
        residual = equations.residual(unknowns, responses, touching)
        size = float(np.linalg.norm(equations.weights * residual))
        scale = max(least_scale, *(float(np.abs(response.stress).max()) for response in responses.values()))
        if max(size, touching.misfit if touching else 0.0) <= tolerance * scale:
            return Iterate(unknowns, responses, touching, scale)
        check_bounded(equations, responses, size)
        step, length = np.zeros_like(unknowns), 1.0
        if size > _MARGIN * tolerance * scale:
            accuracy = linear_tolerance(size, scale, tolerance, _yields(equations, responses))
            step = newton_step(equations, solver, responses, touching, residual, accuracy)
            pressure = max(scale, _OVERSHOOT * equations.system.modulus)
            longest = contact.free_run(touching, unknowns, step, pressure) if contact and touching else 1.0
            length, responses = line_search(equations, responses, touching, residual, step, longest)
            unknowns = unknowns + length * step
        if contact and touching:
            estimate = estimate + length * (touching.traction + contact.change(touching, step) - estimate)
    raise NotConverged("Newton's method does not converge")


def linear_tolerance(residual: float, scale: float, tolerance: float, yields: bool) -> float:
    """How small a residual to ask of the linear equations, given the nonlinear one and the stress `scale`."""
    return max(_MARGIN * tolerance * scale, _FORCING * min(residual, scale) * yields, _REDUCTION * residual)


def _yields(equations: Equations, responses: Responses) -> bool:
    return any(response.state.plastic is not equations.old[name].plastic for name, response in responses.items())


def check_bounded(equations: Equations, responses: Responses, residual: float) -> None:
    strains = (np.abs(response.state.strain - equations.old[name].strain).max() for name, response in responses.items())
    if not np.isfinite(residual) or max(strains) > _RUNAWAY_STRAIN:
        raise NotConverged("the strains grow without bound")


def newton_step(
    equations: Equations,
    solver: LinearSolver,
    responses: Responses,
    touching: ContactTangent | None,
    residual: Array,
    tolerance: float,
) -> Array:
    def factorise() -> None:
        if all(body.law.nearly_symmetric for body in equations.system.continua.values()):
            solver.factorise(equations.symmetric_stiffness(responses), equations.contact_stiffness(touching))
        else:
            solver.factorise_unsymmetric(equations.whole_stiffness(responses, touching))

    statuses = touching.status if touching else np.zeros(0)
    return solver.solve(equations.linearised(responses, touching), residual, tolerance, factorise, statuses)


def line_search(
    equations: Equations,
    responses: Responses,
    touching: ContactTangent | None,
    residual: Array,
    step: Array,
    longest: float = 1.0,
) -> tuple[float, Responses]:
    """How far to go along `step`, up to `longest`, for the residual to do little work on it, and the responses.

    The contact keeps its statuses. The zero of the work is bracketed, and approached by false position.
    """
    strains, bodies = equations.strains(step), equations.system.continua
    work, surface = step @ residual, step @ equations.surface_product(touching, step)
    # A stiff spring's work would hide the material's, which is the part that is not linear.
    enough = _SLACK * abs(work - surface)
    low, high, length = (0.0, work), (longest, 0.0), longest
    for trial in range(1, _TRIALS + 1):
        tried = equations.respond({name: now.state.strain + length * strains[name] for name, now in responses.items()})
        remaining = work - length * surface
        for name, body in bodies.items():
            remaining -= np.einsum(
                "p,pi,pi->", body.volumes, strains[name], tried[name].stress - responses[name].stress
            )
        if work <= 0 or abs(remaining) <= enough or (trial == 1 and remaining > 0) or trial == _TRIALS:
            break
        low, high = ((length, remaining), high) if remaining > 0 else (low, (length, remaining))
        # Staying a tenth of the bracket from its ends keeps false position from creeping.
        length = low[0] + (high[0] - low[0]) * float(np.clip(low[1] / (low[1] - high[1]), 0.1, 0.9))
    return length, tried
