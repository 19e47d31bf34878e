"""Reaming: a new mesh round a larger hole takes over the state of the material that is left."""

from dataclasses import replace

import numpy as np

from femhole.case.steps import Ream
from femhole.errors import InputError
from femhole.process.discretisation import part_mesh
from femhole.process.model import Model
from femhole.process.simulation import Moment, Simulation
from femhole.process.transfer import carry_material, carry_unknowns
from femhole.results.recovery import Recovery


def ream(simulation: Simulation, step: Ream) -> Simulation:
    """The part just after the cut, with the stresses it had before. It has yet to settle."""
    old, now = simulation.model, simulation.now
    outline = old.outline.grown(_depth(simulation, step))
    cut = Simulation(
        Model(old.case, part_mesh(old.case, outline, old.density), outline, old.density), simulation.effort
    )
    body = cut.model.body
    unknowns = carry_unknowns(old.body, simulation.part_unknowns, body)
    material, strain = carry_material(old.body, now.material, body), body.strain(unknowns)
    if body.plane_stress:
        strain[:, 2] = material.strain[:, 2]
    # Interpolated displacements do not give quite the interpolated strain. Keep the stress, which is what matters.
    material = replace(material, strain=strain, plastic=material.plastic + strain - material.strain)
    cut.now = Moment(replace(now.equilibrium, unknowns=unknowns, states=(material,)), now.loads)
    return cut


def _depth(simulation: Simulation, step: Ream) -> float:
    """How deep into the mesh the reamer reaches: it cuts the part as deformed, and the mesh is the part as drilled."""
    model, bore = simulation.model, simulation.model.bore
    recovery, shift = Recovery(model.body), model.translation(simulation.part_unknowns)
    stride = max(1, len(bore.areas) // 200) | 1
    points, inward, areas = bore.positions[::stride], -bore.normals[::stride], bore.areas[::stride]
    wanted, depth = step.diameter / 2 - model.outline.radius, 0.0
    for _ in range(6):
        moved = recovery.at(points + depth * inward).displacement(simulation.part_unknowns) - shift
        depth = wanted - float(np.average(np.einsum("pi,pi->p", moved, inward), weights=areas))
        if depth <= 0:
            raise InputError(
                f"step `{step.name}`: `diameter` removes nothing, since the hole is by then "
                f"{step.diameter - 2 * depth:.5g} across; make it larger"
            )
    return depth
