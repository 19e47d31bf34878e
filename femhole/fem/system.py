"""The unknowns of all a model's bodies, in one vector."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from femhole.arrays import Array
from femhole.errors import InputError
from femhole.fem.bodies import KINDS, Body, RigidBody, Translation
from femhole.fem.continuum import Continuum
from femhole.fem.names import axis_numbers, named, split
from femhole.fem.recovery import Recovery
from femhole.fem.solvers.memory import keep_freed_memory
from femhole.fem.supports import Support
from femhole.fem.surface import SurfaceRule


class System:
    """The unknowns of each of the `bodies` in turn. `continua` are the deformable ones among the `members`."""

    def __init__(self, kind: str, bodies: Mapping[str, Body | RigidBody], supports: Sequence[Support]) -> None:
        if kind not in KINDS:
            raise InputError(f"`{kind}` is not a kind of model; use one of {', '.join(KINDS)}")
        keep_freed_memory()
        self.kind, self.axes, self.bodies = kind, KINDS[kind], dict(bodies)
        for support in supports:
            if isinstance(named(split(support.on)[0], bodies, "body"), RigidBody):
                raise InputError(f"`{support.on}` is rigid and takes no support; leave the axis out of its `free`")
        self.members = {name: self._member(name, body, supports) for name, body in bodies.items()}
        self.continua = {name: member for name, member in self.members.items() if isinstance(member, Continuum)}
        if not self.continua:
            raise InputError("bodies: a model needs a deformable one; add a `Body`")
        ends = np.cumsum([member.size for member in self.members.values()]).tolist()
        self.slices = {name: slice(end - self.members[name].size, end) for name, end in zip(bodies, ends, strict=True)}
        self.size: int = ends[-1]
        self._expansions: dict[str, sparse.csr_array] = {}
        self._recoveries: dict[str, Recovery] = {}

    def _member(self, name: str, body: Body | RigidBody, supports: Sequence[Support]) -> Continuum | Translation:
        if not isinstance(name, str) or not name or "." in name:
            raise InputError(f"bodies: {name!r} cannot name a body; use text without a dot")
        if not isinstance(body, Body | RigidBody):
            raise InputError(f"bodies: `{name}` is a {type(body).__name__}; give `Body(mesh, material)`")
        try:
            if isinstance(body, RigidBody):
                return Translation(axis_numbers(body.free, self.axes) if body.free else [])
            return body.continuum(self.kind, tuple(each for each in supports if split(each.on)[0] == name))
        except InputError as error:
            raise InputError(f"body `{name}`: {error}") from None

    def continuum(self, place: str) -> Continuum:
        """The deformable body that "body" or "body.boundary" names."""
        return named(split(place)[0], self.continua, "deformable body")

    def rule(self, place: str) -> SurfaceRule:
        """Quadrature on "body.boundary"."""
        (name, boundary), body = split(place), self.continuum(place)
        named(boundary, body.mesh.surfaces, f"boundary of `{name}` called")
        return body.rule(boundary)

    def recovery(self, name: str) -> Recovery:
        """What gives a body's values away from its Gauss points, in Cartesian components."""
        if name not in self._recoveries:
            self._recoveries[name] = Recovery(named(name, self.continua, "deformable body"), polar=False)
        return self._recoveries[name]

    def expansion(self, name: str) -> sparse.csr_array:
        """(3 nodes, size): a body's Cartesian displacements from all the unknowns. Its transpose gathers forces."""
        if name not in self._expansions:
            own = named(name, self.members, "body").expansion
            entries = (own.data, own.indices + self.slices[name].start, own.indptr)
            self._expansions[name] = sparse.csr_array(entries, shape=(own.shape[0], self.size))
        return self._expansions[name]

    def displacement(self, name: str, unknowns: Array) -> Array:
        """(nodes, 3) of one body, from all the unknowns."""
        return (self.expansion(name) @ unknowns).reshape(-1, 3)

    def unknowns(self, name: str, displacement: Array, axial_strain: float = 0.0) -> Array:
        """The unknowns of one body that come closest to a translation (3,) or a displacement of every node."""
        member = self.members[name]
        if isinstance(member, Continuum):
            return member.dofs.unknowns(np.broadcast_to(displacement, member.points.shape), axial_strain)
        return member.expansion.T @ displacement.reshape(3)

    def joined(self, parts: Mapping[str, Array], fill: float = 0.0) -> Array:
        """One vector from those of some of the bodies."""
        vector = np.full(self.size, fill)
        for name, part in parts.items():
            vector[self.slices[name]] = part
        return vector

    @cached_property
    def pattern(self) -> sparse.csr_array:
        """Where the upper triangle of the bodies' own stiffness has entries."""
        # SciPy's `block_diag` goes by way of coordinates, which would be the peak of a large model's memory.
        parts = {name: member.pattern for name, member in self.members.items() if member.size}
        if len(parts) == 1:
            return next(iter(parts.values()))
        columns = np.concatenate([each.indices + self.slices[name].start for name, each in parts.items()])
        starts = np.cumsum(np.concatenate([[0], *(np.diff(each.indptr) for each in parts.values())]), dtype=np.int32)
        return sparse.csr_array((np.ones(len(columns), dtype=bool), columns, starts), shape=(self.size, self.size))

    def from_corners(self) -> sparse.csr_array:
        """(size, coarse unknowns): every unknown from those of the cells' corners and the rigid bodies."""
        blocks = [
            each.dofs.from_corners() if isinstance(each, Continuum) else sparse.eye_array(each.size, dtype=np.float32)
            for each in self.members.values()
            if each.size
        ]
        return sparse.block_diag(blocks, format="csr")

    @cached_property
    def diagonal(self) -> Array:
        """How stiffly each unknown is held by its own elements. A rigid body's are as the stiffest of the others."""
        parts = {name: continuum.elastic_diagonal for name, continuum in self.continua.items()}
        return self.joined(parts, max(part.max(initial=0.0) for part in parts.values()))

    @cached_property
    def modulus(self) -> float:
        """The least of the bodies' elastic moduli."""
        return min(continuum.law.E for continuum in self.continua.values())
