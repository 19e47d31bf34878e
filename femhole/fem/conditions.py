"""A model's loads and interfaces on its unknowns: the equations of an increment, and the state that solves them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femhole.arrays import Array
from femhole.errors import InputError, NotConverged
from femhole.fem.contact.interface import Interface, InterfaceState
from femhole.fem.contact.law import Contact
from femhole.fem.contact.mortar import Pairing, Placement
from femhole.fem.equations import Equations
from femhole.fem.loads import Displacement, Drag, ForceLoad, Load, Travel
from femhole.fem.newton import Iterate, Vet, find_equilibrium
from femhole.fem.rigid_motions import RigidMotions
from femhole.fem.solvers.krylov import Effort, LinearSolver
from femhole.fem.state import State
from femhole.fem.system import System

# Springs that steady a body which only contact holds, over its elements' stiffness: far above round-off in a
# factorisation, and far below any contact's.
_STEADYING = 1e-6
# A rigid surface is paired again, at most so many times, until that moves its gaps by less than this share of what
# the contact's own springs give.
_PAIRINGS, _SETTLED = 12, 0.1


@dataclass(frozen=True)
class Increment:
    """One step from `start` to the named `values`, with each interface's `interference` at its nodes and `pairings`."""

    start: State
    values: Mapping[str, float]
    interference: Mapping[str, Array]
    pairings: Mapping[str, Pairing]
    equations: Equations


class Conditions:
    """What acts on a `system`. It keeps the last factorisation, and counts the `effort`."""

    def __init__(self, system: System, interfaces: Mapping[str, Interface], loads: Mapping[str, Load]) -> None:
        self.system, self.interfaces, self.effort = system, interfaces, Effort()
        self.forces: dict[str, Array] = {}
        self.holds: dict[str, tuple[Array, Array]] = {}
        """The unknowns that each `Displacement` holds, and the stiffness of their springs."""
        self.travels: dict[str, tuple[str, Array]] = {}
        self._drag: Array = np.zeros(system.size)
        self._pairers: dict[str, Callable[[Placement], Pairing]] = {}
        self._stiffness: dict[str, float] = {}
        for name, entry in (*loads.items(), *interfaces.items()):
            try:
                self._add(name, entry)
            except InputError as error:
                raise InputError(f"`{name}`: {error}") from None

    def _add(self, name: str, entry: Load | Interface) -> None:
        system = self.system
        if isinstance(entry, Interface):
            self._pairers[name], self._stiffness[name] = entry.pairer(system), entry.stiffness(system)
        elif isinstance(entry, Displacement):
            unknowns = entry.unknowns(system)
            for other, (taken, _) in self.holds.items():
                if np.intersect1d(taken, unknowns).size:
                    raise InputError(
                        f"`{other}` and `{name}` move the same nodes the same way; narrow one with `where`"
                    )
            self.holds[name] = unknowns, entry.stiffness * system.diagonal[unknowns]
        elif isinstance(entry, Drag):
            self._drag = self._drag + system.joined({entry.on: entry.stiffness * system.continuum(entry.on).areas})
        elif isinstance(entry, Travel):
            self.travels[name] = entry.on, entry.direction(system)
        else:
            parts = entry if isinstance(entry, Sequence) else [entry]
            if not all(isinstance(part, ForceLoad) for part in parts):
                raise InputError("is not a load; give a Displacement, a Travel, or any of Pressure, Traction and Force")
            self.forces[name] = sum((part.forces(system) for part in parts), np.zeros(system.size))

    @cached_property
    def weights(self) -> Array:
        """One over the area that loads each unknown. A rigid body's is that of all the interfaces."""
        touching = sum(self.system.rule(interface.first).areas.sum() for interface in self.interfaces.values())
        areas = {name: body.areas for name, body in self.system.continua.items()}
        return 1 / self.system.joined(areas, touching or 1.0)

    @cached_property
    def solver(self) -> LinearSolver:
        system = self.system
        return LinearSolver(system.pattern, self.weights, self.effort, system.from_corners, bool(self.travels))

    def force(self, values: Mapping[str, float]) -> Array:
        return sum(
            (values[name] * unit for name, unit in self.forces.items() if values[name]), np.zeros(self.system.size)
        )

    def travel(self, interface: str, values: Mapping[str, float]) -> Array:
        """How far an interface's first body has travelled against its second, (3,)."""
        first, second = self.interfaces[interface].bodies
        moves = (((on == first) - (on == second)) * values[name] * way for name, (on, way) in self.travels.items())
        return sum(moves, np.zeros(3))

    def pair(self, interface: str, unknowns: Array, values: Mapping[str, float]) -> Pairing:
        return self._pairers[interface](Placement(unknowns, self.travel(interface, values)))

    def opening(self, interface: str, state: State) -> Array:
        """The normal gap at each of an interface's nodes, were there no interference."""
        pairing = self.pair(interface, state.unknowns, state.values)
        moved = (pairing.motion @ state.unknowns)[:: len(self.system.axes)]
        return pairing.gap + moved + pairing.directions[:, 0] @ self.travel(interface, state.values)

    def engaged(self, state: State, targets: Mapping[str, float]) -> State:
        """`state` with its new interfaces just touching, and its new displacement loads holding where things are."""
        interfaces = dict(state.interfaces)
        for name, old in interfaces.items():
            if old.interference is None:
                snug = self.opening(name, state)
                if self.interfaces[name].kind == "contact":
                    snug = np.full_like(snug, min(snug.min(), targets[name]))
                interfaces[name] = replace(old, interference=snug)
        anchors = {name: state.unknowns[unknowns] - state.values[name] for name, (unknowns, _) in self.holds.items()}
        return replace(state, interfaces=interfaces, anchors=anchors | dict(state.anchors))

    def increment(
        self, start: State, values: Mapping[str, float], interference: Mapping[str, Array] | None = None
    ) -> Increment:
        """The step from an engaged state to `values`. By default each interference stays as it is."""
        if interference is None:
            interference = {name: np.asarray(state.interference) for name, state in start.interfaces.items()}
        pairings = {name: self.pair(name, start.unknowns, values) for name in self.interfaces}
        contact = self._contacts(start, values, interference, pairings)
        self.solver.prepare(contact.reach if contact else None)
        motions, diagonal = self.rigid_motions, self.system.diagonal
        springs, steadying, anchor = self._drag.copy(), np.zeros(self.system.size), start.unknowns.copy()
        steadying[motions.loose] = _STEADYING * diagonal[motions.loose] * bool(contact)
        springs[motions.pivots] = diagonal[motions.pivots]
        for name, (unknowns, stiffness) in self.holds.items():
            springs[unknowns], anchor[unknowns] = stiffness, start.anchors[name] + values[name]
        force = self.force(values)
        equations = Equations(self.system, start.materials, force, springs, anchor, steadying, self.weights, contact)
        return Increment(start, values, interference, pairings, equations)

    def _contacts(
        self, start: State, values: Mapping[str, float], overlaps: Mapping[str, Array], pairings: Mapping[str, Pairing]
    ) -> Contact | None:
        parts = [self._contact(name, start, values, overlaps[name], pairings[name]) for name in self.interfaces]
        return Contact.joined(parts) if parts else None

    def _contact(
        self, name: str, start: State, values: Mapping[str, float], interference: Array, pairing: Pairing
    ) -> Contact:
        before, after = self.travel(name, start.values), self.travel(name, values)
        # Slip is counted from the increment's start, and the gap from the meshes.
        target = (pairing.motion @ start.unknowns).reshape(len(pairing.nodes), -1) - pairing.directions @ (
            after - before
        )
        target[:, 0] = interference - pairing.gap - pairing.directions[:, 0] @ after
        return self.interfaces[name].contact(pairing, target, start.interfaces[name].traction, self._stiffness[name])

    @cached_property
    def rigid_motions(self) -> RigidMotions:
        """They are found once, with the bodies paired as they are drawn."""
        held = np.concatenate([np.zeros(0, dtype=int), *(unknowns for unknowns, _ in self.holds.values())])
        parts = []
        for name, pairing in self.drawn.items():
            slack = np.zeros(pairing.directions.shape[:2])
            parts.append(self.interfaces[name].contact(pairing, slack, slack, self._stiffness[name]))
        return RigidMotions.find(self.system, held, Contact.joined(parts) if parts else None, 1 / self.weights)

    @cached_property
    def drawn(self) -> dict[str, Pairing]:
        """Each interface's pairing before anything moves."""
        return {name: pair(Placement(np.zeros(self.system.size), np.zeros(3))) for name, pair in self._pairers.items()}

    def check_balance(self, values: Mapping[str, float]) -> None:
        """Refuse `values` whose forces would set a body moving, by the names of the loads at fault."""
        motions = self.rigid_motions
        forces = {name: values[name] * unit for name, unit in self.forces.items() if values[name]}
        if forces and motions.driven_by(self.force(values), np.abs(list(forces.values())).sum(axis=0)):
            guilty = [name for name, force in forces.items() if motions.driven_by(force, np.abs(force))] or [*forces]
            raise InputError(
                f"{', '.join(f'`{name}`' for name in guilty)}: nothing balances this load, so it would move or turn a "
                "body as a whole; add a support, or a load that reacts it"
            )

    def imbalance(self, increment: Increment) -> Array:
        """The force that would have to be added to hold an increment's start as it is."""
        equations, unknowns = increment.equations, increment.start.unknowns
        touching = equations.contact.linearise(unknowns, tractions(increment.start)) if equations.contact else None
        return -equations.residual(unknowns, equations.respond(equations.strains(unknowns)), touching)

    def solve(
        self,
        increment: Increment,
        guess: tuple[Array, Array],
        tolerance: float,
        vet: Vet = lambda *_: None,
    ) -> State:
        """The state at an increment's end. The other arguments are those of `find_equilibrium`."""
        start = increment.start
        for _ in range(_PAIRINGS):
            found = find_equilibrium(increment.equations, self.solver, guess, start.stress_scale, tolerance, vet)
            if (again := self._paired_again(increment, found)) is None:
                break
            assert found.touching is not None
            increment, guess = again, (found.unknowns, found.touching.traction)
        else:
            raise NotConverged("the contact with a rigid surface does not settle")
        materials = {
            name: body.law.accrue(start.materials[name], found.responses[name].state)
            for name, body in self.system.continua.items()
        }
        interfaces, first = {}, 0
        for name, pairing in increment.pairings.items():
            assert found.touching is not None
            nodes, first = slice(first, first + len(pairing.nodes)), first + len(pairing.nodes)
            traction, status = found.touching.traction[nodes], found.touching.status[nodes]
            interfaces[name] = InterfaceState(traction, status, increment.interference[name])
        move = self.rigid_motions.without_drift(found.unknowns - start.unknowns, 1 / self.weights)
        return replace(
            start,
            unknowns=start.unknowns + move,
            values=increment.values,
            materials=materials,
            interfaces=interfaces,
            surfaces=self.surfaces(increment.pairings),
            reactions=self._reactions(increment, found.unknowns, interfaces),
            stress_scale=found.stress_scale,
            balanced=True,
        )

    def _paired_again(self, increment: Increment, found: Iterate) -> Increment | None:
        """The increment with its rigid surfaces paired where the bodies were `found`; None if that changes nothing."""
        followed = [name for name, interface in self.interfaces.items() if interface.is_followed(self.system)]
        if not followed:
            return None
        start, values, old = increment.start, increment.values, increment.equations.contact
        pairings = {**increment.pairings, **{name: self.pair(name, found.unknowns, values) for name in followed}}
        new = self._contacts(start, values, increment.interference, pairings)
        assert old is not None and new is not None
        before, after = (each.law(each.springs(found.unknowns))[:, 0] for each in (old, new))
        if np.abs(after - before).max() <= _SETTLED * found.stress_scale:
            return None
        return replace(increment, pairings=pairings, equations=replace(increment.equations, contact=new))

    def largest_increment(self, start: Mapping[str, float], end: Mapping[str, float]) -> float:
        """The share of a ramp over which no rigid surface travels along a mesh by more than its nodes' spacing."""
        largest = 1.0
        for name, interface in self.interfaces.items():
            travel = self.travel(name, end) - self.travel(name, start)
            if travel.any() and interface.is_followed(self.system):
                from scipy.spatial import KDTree

                along = np.linalg.norm(np.cross(self.system.rule(interface.first).normals, travel), axis=1).max()
                nodes = self.system.continuum(interface.first).points[self.drawn[name].nodes]
                spacing = float(np.median(KDTree(nodes).query(nodes, k=2)[0][:, 1]))
                largest = min(largest, spacing / max(along, spacing))
        return largest

    def surfaces(self, pairings: Mapping[str, Pairing]) -> dict[str, tuple[str, str, Pairing]]:
        return {name: (each.first, each.second, pairings[name]) for name, each in self.interfaces.items()}

    def _reactions(
        self, increment: Increment, unknowns: Array, interfaces: Mapping[str, InterfaceState]
    ) -> dict[str, float]:
        lag = increment.equations.anchor - unknowns
        reactions = {name: float(stiffness @ lag[held]) for name, (held, stiffness) in self.holds.items()}
        for name, (body, way) in self.travels.items():
            reactions[name] = 0.0
            for key, pairing in increment.pairings.items():
                first, second = self.interfaces[key].bodies
                on_first = np.einsum("m,md,md->", pairing.areas, interfaces[key].traction, pairing.directions @ way)
                reactions[name] += float(on_first) * ((body == second) - (body == first))
        return reactions


def tractions(state: State) -> Array:
    """Those of all a state's interfaces, in one (m, d) array."""
    return np.vstack([np.zeros((0, len(state.system.axes))), *(each.traction for each in state.interfaces.values())])
