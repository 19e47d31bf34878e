"""A stage as named arrays, and back.

Meshes are stored, and displacements by node, so that a snapshot does not depend on default meshes or on numbering.
"""

from dataclasses import astuple, replace

import numpy as np

from femhole.arrays import Array
from femhole.case.case import Case
from femhole.case.steps import ColdExpand, PinStep
from femhole.fem.contact.interface import InterfaceState
from femhole.materials.state import MaterialState
from femhole.meshing.mesh import Mesh
from femhole.meshing.outline import Outline
from femhole.meshing.wall import Mouth
from femhole.process.discretisation import Density, SupportRing
from femhole.process.stack import Stack
from femhole.process.stage import Stage
from femhole.process.tools.pin import BUSHING, PIN, PinTool

VERSION = 2
Arrays = dict[str, Array]


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}/{key}": array for key, array in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    return {key.removeprefix(f"{prefix}/"): array for key, array in arrays.items() if key.startswith(f"{prefix}/")}


def _numbers(numbers: Arrays) -> dict[str, float]:
    return {name: float(value) for name, value in numbers.items()}


def store_unknowns(stage: Stage, unknowns: Array) -> Arrays:
    """A vector of the stage's model, as each body's nodal displacements and the bodies' uniform εzz."""
    system = stage.model.system
    arrays = {name: system.displacement(name, unknowns) for name in system.members}
    if system.kind == "open_ends":
        arrays["axial_strain"] = unknowns[[system.slices[name].stop - 1 for name in system.continua]]
    return arrays


def restore_unknowns(stage: Stage, arrays: Arrays) -> Array:
    system = stage.model.system
    strains = dict(zip(system.continua, arrays.get("axial_strain", ()), strict=False))
    return system.joined({name: system.unknowns(name, arrays[name], strains.get(name, 0.0)) for name in system.members})


def store_state(stage: Stage) -> Arrays:
    state = stage.state
    arrays = prefixed("displacement", store_unknowns(stage, state.unknowns))
    for name, material in state.materials.items():
        arrays |= prefixed(f"materials/{name}", material.arrays())
    for name, interface in state.interfaces.items():
        arrays |= prefixed(f"interfaces/{name}", {key: at for key, at in vars(interface).items() if at is not None})
    for group, numbers in (("values", state.values), ("reactions", state.reactions)):
        arrays |= prefixed(group, {name: np.array(value) for name, value in numbers.items()})
    holds, anchor = stage.model.conditions.holds, np.zeros(len(state.unknowns))
    for name, at in state.anchors.items():
        anchor[holds[name][0]] = at
    arrays |= prefixed("anchor", store_unknowns(stage, anchor)) if state.anchors else {}
    return arrays | {"stress_scale": np.array(state.stress_scale), "balanced": np.array(state.balanced)}


def restore_state(like: Stage, arrays: Arrays) -> Stage:
    """The stage that `store_state` was given, of which `like` has the part and the tools."""
    state, values = like.state, _numbers(under("values", arrays))
    anchor = restore_unknowns(like, stored) if (stored := under("anchor", arrays)) else None
    restored = replace(
        state,
        unknowns=restore_unknowns(like, under("displacement", arrays)),
        values={name: values.get(name, 0.0) for name in state.values},
        materials={name: MaterialState.from_arrays(under(f"materials/{name}", arrays)) for name in state.materials},
        interfaces={name: InterfaceState(**under(f"interfaces/{name}", arrays)) for name in state.interfaces},
        anchors={name: anchor[held] for name, (held, _) in like.model.conditions.holds.items() if anchor is not None},
        reactions={**state.reactions, **_numbers(under("reactions", arrays))},
        stress_scale=float(arrays["stress_scale"]),
        balanced=bool(arrays["balanced"]),
    )
    return replace(like, state=restored)


def store(stage: Stage) -> Arrays:
    stack = stage.stack
    arrays = {"version": np.array(VERSION), "outline": np.array(astuple(stack.outline))}
    arrays |= {"mouths": np.array(stack.mouths, dtype=float)} | prefixed("now", store_state(stage))
    for part in stack.parts:
        arrays |= prefixed(part.called("mesh"), part.mesh.arrays())
    for tool in stage.pin.chain if stage.pin else ():
        step = [step.name for step in stack.case.steps].index(tool.step.name)
        numbers = {"step": step, "oversize": tool.oversize, "stays": tool.stays, "ring": astuple(tool.ring)}
        numbers["driven"] = stage.driven and tool is stage.pin
        arrays |= prefixed(tool.name, {key: np.array(value) for key, value in numbers.items()})
        for name, mesh in tool.meshes.items():
            arrays |= prefixed(f"{tool.name}/meshes/{name}", mesh.arrays())
    return arrays


def restore(case: Case, arrays: Arrays, density: Density | None = None) -> Stage:
    """`arrays` must be of this version: see `migration.upgraded`."""
    layers = ["mesh", *(f"mesh {index}" for index in range(1, len(case.layers)))]
    mouths = [Mouth(bool(at_exit), *sizes) for at_exit, *sizes in np.array(arrays.get("mouths", ())).tolist()]
    meshes = [Mesh.from_arrays(under(name, arrays)) for name in layers]
    stage = Stage.at_rest(Stack(case, Outline(*arrays["outline"].tolist()), mouths, density, meshes=meshes))
    for stored in filter(None, (under(name, arrays) for name in (BUSHING, PIN))):
        stage = stage.holding(_tool(stage, stored), bool(stored["driven"]))
    return restore_state(stage, under("now", arrays))


def _tool(stage: Stage, stored: Arrays) -> PinTool:
    step, stays = stage.stack.case.steps[int(stored["step"])], bool(stored.get("stays", False))
    assert isinstance(step, PinStep)
    names = dict.fromkeys(key.split("/")[0] for key in under("meshes", stored))
    meshes = {name: Mesh.from_arrays(under(f"meshes/{name}", stored)) for name in names}
    inner, outer, clamps = stored["ring"].tolist()
    step = step.bushing_fit if stays and isinstance(step, ColdExpand) else step
    ring = SupportRing(inner, outer, bool(clamps))
    return PinTool(stage.stack, step, float(stored["oversize"]), stage.pin, stays, meshes, ring)
