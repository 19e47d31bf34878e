"""A simulation as named arrays, and back.

Meshes are stored, and displacements by node, so that a snapshot does not depend on default meshes or on numbering.
"""

from dataclasses import astuple

import numpy as np

from femhole.arrays import Array
from femhole.case.case import Case
from femhole.case.steps import Loads, PinStep
from femhole.errors import InputError
from femhole.fem.system import Equilibrium
from femhole.materials.law import MaterialState
from femhole.meshing.mesh import Mesh
from femhole.meshing.outline import Outline
from femhole.process.discretisation import Density
from femhole.process.model import Model
from femhole.process.pin import Insert, Seat
from femhole.process.simulation import Moment, Simulation

VERSION = 1
Arrays = dict[str, Array]


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}/{key}": array for key, array in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    return {key.removeprefix(f"{prefix}/"): array for key, array in arrays.items() if key.startswith(f"{prefix}/")}


def store_unknowns(simulation: Simulation, unknowns: Array) -> Arrays:
    body, pin = simulation.model.body, simulation.pin
    arrays = {"part": body.dofs.displacement(unknowns[: body.size])}
    if pin:
        arrays["pin"] = pin.displacement(unknowns)
    if body.dofs.axial_strain:
        arrays["axial_strain"] = unknowns[[body.size - 1, -1]]
    return arrays


def restore_unknowns(simulation: Simulation, arrays: Arrays) -> Array:
    part_strain, pin_strain = arrays.get("axial_strain", (0.0, 0.0))
    parts = [simulation.model.body.dofs.unknowns(arrays["part"], part_strain)]
    if pin := simulation.pin:
        parts.append(pin.body.dofs.unknowns(arrays["pin"], pin_strain) if pin.body else pin.unknowns(arrays["pin"]))
    return np.concatenate(parts)


def store_moment(simulation: Simulation, moment: Moment) -> Arrays:
    state = moment.equilibrium
    arrays = prefixed("displacement", store_unknowns(simulation, state.unknowns))
    for number, material in enumerate(state.states):
        arrays |= prefixed(f"material{number}", material.arrays())
    arrays |= prefixed("loads", {key: np.array(value) for key, value in vars(moment.loads).items()})
    arrays |= {"traction": state.traction, "status": state.status, "stress_scale": np.array(state.stress_scale)}
    return arrays | {"oversize": moment.seat.oversize, "position": np.array(moment.seat.position)}


def restore_moment(simulation: Simulation, arrays: Arrays) -> Moment:
    unknowns = restore_unknowns(simulation, under("displacement", arrays))
    states = tuple(MaterialState(**under(f"material{n}", arrays)) for n in range(len(simulation.system.bodies)))
    return Moment(
        Equilibrium(unknowns, states, arrays["traction"], arrays["status"], float(arrays["stress_scale"])),
        Loads(**{key: float(value) for key, value in under("loads", arrays).items()}),
        Seat(arrays["oversize"], float(arrays["position"])),
    )


def store(simulation: Simulation) -> Arrays:
    model, pin = simulation.model, simulation.pin
    arrays = {"version": np.array(VERSION), "outline": np.array(astuple(model.outline))}
    arrays |= prefixed("mesh", model.mesh.arrays()) | prefixed("now", store_moment(simulation, simulation.now))
    if pin:
        arrays["pin_step"] = np.array([step.name for step in model.case.steps].index(pin.step.name))
        arrays |= prefixed("pin_mesh", pin.body.mesh.arrays() if pin.body else {})
    if simulation.held is not None:
        arrays |= prefixed("held", store_unknowns(simulation, simulation.held))
    return arrays


def restore(case: Case, arrays: Arrays, density: Density | None = None) -> Simulation:
    if arrays["version"] > VERSION:
        raise InputError("the stored solver state was written by a newer femhole; upgrade femhole to continue from it")
    mesh, outline = Mesh.from_arrays(under("mesh", arrays)), Outline(*arrays["outline"].tolist())
    simulation = Simulation(Model(case, mesh, outline, density))
    if "pin_step" in arrays:
        step, pin_mesh = case.steps[int(arrays["pin_step"])], under("pin_mesh", arrays)
        assert isinstance(step, PinStep)
        simulation.set_pin(Insert(simulation.model, step, Mesh.from_arrays(pin_mesh) if pin_mesh else None))
    simulation.now = restore_moment(simulation, under("now", arrays))
    if held := under("held", arrays):
        simulation.held = restore_unknowns(simulation, held)
    return simulation
