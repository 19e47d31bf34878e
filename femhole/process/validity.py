"""Warnings for states that the model cannot be trusted in."""

from collections.abc import Iterator

from femhole.process.simulation import Simulation
from femhole.results.state import State


def increment_warnings(simulation: Simulation, label: str) -> Iterator[str]:
    pin, state = simulation.pin, simulation.now.equilibrium
    if pin and pin.step.interface != "contact" and state.traction[:, 0].min() < -5e-3 * state.stress_scale:
        yield (
            f"In {label} the {pin.step.interface} interface of `{pin.step.name}` is in tension: a real pin would lift "
            'off. Use `interface` = "contact".'
        )
    if pin and (abs(state.traction[:, -1]) >= 0.999 * pin.shear_limit).mean() > 0.05:
        yield (
            f"In {label} friction reaches the metal's shear strength, and is held there. A real bore would gall, "
            "and the results at its surface depend on the mesh."
        )


def state_warnings(simulation: Simulation, state: State) -> Iterator[str]:
    """Each message is the same for every state that it applies to, so that it is given once."""
    model, material = simulation.model, simulation.now.material
    law = model.body.law
    if model.case.model == "plane_stress" and law.flow_curve:
        limit = 2 / 3**0.5 * law.flow_stress(state.edge.plastic_strain)
        squeezed = state.edge.plastic_strain > law.strain_at_yield and -state.edge.radial > 0.99 * limit
        if squeezed or state.edge.expansion > 0.04 * model.outline.radius:
            yield (
                "In plane stress the bore pressure cannot pass 2/√3 of the flow stress, and near that, or beyond about "
                "4% expansion, strain localises in the first element and depends on the mesh. A real edge thickens and "
                'carries more: use `model` = "axisymmetric".'
            )
    if abs(material.strain).max() > 0.25:
        yield (
            "Strain exceeds 25% somewhere, where small-strain theory is rough. If that is only at a corner of the "
            "bore, stresses away from it still hold: look at `plastic_strain` in the fields."
        )
    if state.peak_force and state.edge.plastic_strain > 0.02:
        yield (
            "A mandrel's sharp edges work a thin layer at the bore, where stress depends on the mesh: typically by a "
            "tenth of the yield stress, and a fifth at the exit corner. So does a life. Check with `femhole converge`."
        )
    if state.plastic_radius >= state.profiles["middle"]["r"][-1]:
        yield "The whole section on θ = 0 has yielded, so little elastic material is left to hold residual stress."


def support_warnings(simulation: Simulation, held: State, free: State) -> Iterator[str]:
    change = max(abs(held.profiles[plane]["hoop"] - line["hoop"]).max() for plane, line in free.profiles.items())
    if change > 0.05 * simulation.model.body.law.yield_stress:
        yield (
            f"`{held.name}` is the part still held on its support. Letting go changes the hoop stress by up to "
            f"{change:.3g}: `{free.name}` is the residual stress of the free part, and what later steps start from."
        )
