"""Bodies in contact, and Newton's method for their equilibrium."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.fem.body import Body
from femhole.fem.contact import Contact, Touch
from femhole.fem.linear import Effort, LinearSolver
from femhole.materials.law import MaterialState, Response

MAX_ITERATIONS = 30


@dataclass(frozen=True)
class Equilibrium:
    """A converged state: the unknowns, each body's material state, and the contact's tractions and statuses.

    `stress_scale` is the largest stress so far, against which residuals are judged.
    """

    unknowns: Array
    states: tuple[MaterialState, ...]
    traction: Array
    status: Array
    stress_scale: float = 0.0


@dataclass(frozen=True)
class Loading:
    """What acts at the end of an increment: `force` + `springs` × (`anchor` − unknowns), and contact."""

    force: Array
    springs: Array
    anchor: Array
    contact: Contact | None = None


class System:
    """The unknowns of the `bodies` in turn, then those of a rigid body, given by the area that loads each."""

    def __init__(self, bodies: Sequence[Body], rigid_areas: Array, effort: Effort) -> None:
        self.bodies, self.effort = bodies, effort
        ends = np.cumsum([body.size for body in bodies])
        self.slices = [slice(end - body.size, end) for body, end in zip(bodies, ends, strict=True)]
        self._weights = 1 / np.concatenate([*(body.areas for body in bodies), rigid_areas])
        self.size, self._rigid = len(self._weights), len(rigid_areas)
        blocks = [body.pattern for body in bodies] + [sparse.eye_array(self._rigid, dtype=bool)] * bool(self._rigid)
        pattern = sparse.block_diag(blocks, format="csr")
        self._diagonal = pattern.indptr[:-1]
        self._solver = LinearSolver(pattern, self._weights, effort)
        self._factorised_with: tuple[Array, Array] = (np.zeros(0), np.zeros(0))

    def forget_factorisation(self) -> None:
        self._solver.factorised = False

    def imbalance(self, loading: Loading, state: Equilibrium) -> Array:
        """The force that would have to be added to `loading` to hold `state` as it is."""
        touch = loading.contact.touch(state.unknowns, state.traction) if loading.contact else None
        responses = self._respond(state.unknowns, state)
        return -self._residual(loading, state.unknowns, responses, touch.traction if touch else None)

    def solve(
        self, loading: Loading, start: Equilibrium, guess: Array, tolerance: float, vet: Callable[[MaterialState], None]
    ) -> Equilibrium:
        """Equilibrium under `loading`, one increment on from `start`, by Newton's method from `guess`.

        The residual is expressed as stresses, whose norm must fall below `tolerance` times the largest stress. `vet`
        sees the first body's state after the first iteration, and may raise to abandon the increment.
        """
        contact, unknowns = loading.contact, guess
        responses = self._respond(unknowns, start)
        estimate, touch = start.traction, None
        for iteration in range(MAX_ITERATIONS):
            touch = contact.touch(unknowns, estimate, touch) if contact else None
            residual = self._residual(loading, unknowns, responses, touch.traction if touch else None)
            size = float(np.linalg.norm(self._weights * residual))
            scale = max(start.stress_scale, float(np.abs(responses[0].stress).max()), 1e-9 * self.bodies[0].law.E)
            if size <= tolerance * scale and (touch is None or touch.misfit <= tolerance * scale):
                states = zip(self.bodies, start.states, responses, strict=True)
                accrued = tuple(body.law.accrue(old, new.state) for body, old, new in states)
                traction, status = (touch.traction, touch.status) if touch else (start.traction, start.status)
                return Equilibrium(unknowns, accrued, traction, status, scale)
            if not np.isfinite(size) or np.abs(responses[0].state.strain - start.states[0].strain).max() > 10:
                break
            step, length = np.zeros(self.size), 1.0
            if size > 0.3 * tolerance * scale:
                self.effort.iterations += 1
                elastic = responses[0].state.plastic is start.states[0].plastic
                wanted = max(0.3 * tolerance * scale, (0.0 if elastic else 0.02) * min(size, scale), 1e-9 * size)
                step = self._newton_step(loading, responses, touch, residual, wanted)
                length, responses = self._line_search(loading, start, responses, touch, residual, step)
                unknowns = unknowns + length * step
            if contact and touch:
                estimate = estimate + length * (touch.traction + contact.change(touch, step) - estimate)
            if iteration == 0:
                vet(responses[0].state)
        raise NotConverged("Newton's method did not converge")

    def _respond(self, unknowns: Array, start: Equilibrium) -> list[Response]:
        parts = zip(self.bodies, self.slices, start.states, strict=True)
        return [body.respond(body.strain(unknowns[part]), old) for body, part, old in parts]

    def _internal(self, stresses: Sequence[Array]) -> Array:
        forces = (body.force(stress) for body, stress in zip(self.bodies, stresses, strict=True))
        return np.concatenate([*forces, np.zeros(self._rigid)])

    def _residual(self, loading: Loading, unknowns: Array, responses: list[Response], traction: Array | None) -> Array:
        residual = loading.force + loading.springs * (loading.anchor - unknowns)
        residual -= self._internal([response.stress for response in responses])
        if loading.contact and traction is not None:
            residual += loading.contact.force(traction)
        return residual

    def _surface_product(self, loading: Loading, touch: Touch | None, step: Array) -> Array:
        """The stiffness of the springs and the contact, times `step`."""
        product = loading.springs * step
        if loading.contact and touch:
            product -= loading.contact.force(loading.contact.change(touch, step))
        return product

    def _newton_step(
        self, loading: Loading, responses: list[Response], touch: Touch | None, residual: Array, tolerance: float
    ) -> Array:
        contact, tangents = loading.contact, [response.tangent for response in responses]

        def product(step: Array) -> Array:
            parts = zip(self.bodies, self.slices, tangents, strict=True)
            stresses = [np.einsum("pij,pj->pi", tangent, body.strain(step[part])) for body, part, tangent in parts]
            return self._internal(stresses) + self._surface_product(loading, touch, step)

        def refresh() -> None:
            stiffnesses = (body.stiffness(tangent) for body, tangent in zip(self.bodies, tangents, strict=True))
            data = np.concatenate([*stiffnesses, np.zeros(self._rigid)])
            # The small addition keeps a matrix factorisable where perfect plasticity leaves it all but singular.
            data[self._diagonal] = data[self._diagonal] * (1 + 1e-12) + loading.springs
            self._solver.factorise(data, (contact.matrix(touch), contact.reach) if contact and touch else None)
            self._factorised_with = constraints

        constraints = (loading.springs, touch.status if touch else np.zeros(0))
        springs, status = self._factorised_with
        # A support that came or went makes an old factorisation useless.
        switched = int((status != constraints[1]).sum()) if np.array_equal(springs, loading.springs) else self.size
        return self._solver.solve(product, residual, tolerance, refresh, switched)

    def _line_search(
        self,
        loading: Loading,
        start: Equilibrium,
        responses: list[Response],
        touch: Touch | None,
        residual: Array,
        step: Array,
    ) -> tuple[float, list[Response]]:
        """How far to go along `step` for the residual to do little work on it. The contact keeps its statuses."""
        strains = [body.strain(step[part]) for body, part in zip(self.bodies, self.slices, strict=True)]
        work, surface = step @ residual, step @ self._surface_product(loading, touch, step)
        # A stiff spring's work would hide the material's, which is the part that is not linear.
        enough = 0.5 * abs(work - surface)
        low, high, length = (0.0, work), (1.0, 0.0), 1.0
        for _ in range(6):
            tried, remaining = [], work - length * surface
            for body, strain, old, now in zip(self.bodies, strains, start.states, responses, strict=True):
                tried.append(body.respond(now.state.strain + length * strain, old))
                remaining -= np.einsum("p,pi,pi->", body.volumes, strain, tried[-1].stress - now.stress)
            if work <= 0 or abs(remaining) <= enough or (length == 1 and remaining > 0):
                break
            low, high = ((length, remaining), high) if remaining > 0 else (low, (length, remaining))
            reached = length
            length = low[0] + (high[0] - low[0]) * np.clip(low[1] / (low[1] - high[1]), 0.1, 0.9)
        else:
            length = reached
        return length, tried
