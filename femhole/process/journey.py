"""A mandrel's travel through the hole."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from femhole.case.steps import Fit
from femhole.errors import InputError
from femhole.fem.contact import OPEN
from femhole.fem.stepping import Pace
from femhole.process.pin import Seat
from femhole.process.simulation import Moment, Simulation
from femhole.process.snapshot import (
    Arrays,
    prefixed,
    restore_moment,
    restore_unknowns,
    store_moment,
    store_unknowns,
    under,
)

# A land's edge presses on a narrow band. Increments longer than this share of the element under it skip Gauss points,
# and leave ripples in the residual stress.
TRAVEL_INCREMENT = 0.2


@dataclass
class Journey:
    """The travel of the simulation's pin, from first touch at `origin` until its rear is at z = `end`."""

    simulation: Simulation
    origin: Moment
    end: float
    pace: Pace
    peak: Moment
    peak_force: float = 0.0

    @classmethod
    def begin(cls, simulation: Simulation, oversize: float) -> "Journey":
        """Bring a mandrel, whose land is `oversize` above the meshed hole's radius, up to the entry face."""
        model, pin = simulation.model, simulation.pin
        assert pin is not None and pin.step.mandrel is not None
        mandrel, radius = pin.step.mandrel, model.outline.radius
        narrowest, tip = radius + simulation.now.seat.oversize.min(), mandrel.tip_diameter / 2
        if tip > narrowest + 1e-4 * radius:
            raise InputError(
                f"step `{pin.step.name}`: `mandrel.tip_diameter` cannot enter the hole, which is now "
                f"{2 * narrowest:.5g} across; make it smaller"
            )
        touching = mandrel.length - mandrel.lead_length * (narrowest - tip) / (radius + oversize - tip)
        lift = model.body.dofs.displacement(simulation.part_unknowns)[pin.nodes, 2]
        end = pin.seated_position if isinstance(pin.step, Fit) else model.thickness + lift.max() + 0.1 * radius
        start = lift.min() - touching
        simulation.now = replace(simulation.now, seat=Seat(np.full(len(pin.nodes), oversize), start))
        simulation.held = simulation.now.equilibrium.unknowns
        return cls(simulation, simulation.now, end, Pace(accurate=False), simulation.now)

    @property
    def travel(self) -> float:
        """How far the mandrel has moved since it first touched."""
        return self.simulation.now.seat.position - self.origin.seat.position

    @property
    def force(self) -> float:
        """The push on the whole mandrel."""
        simulation, pin = self.simulation, self.simulation.pin
        assert pin is not None and simulation.held is not None
        lag = (simulation.held - simulation.now.equilibrium.unknowns)[simulation.model.body.size :]
        return float(pin.drive_springs @ lag) / simulation.model.share

    def run(self, label: str) -> Iterator[float]:
        """Travel on, yielding the progress after each increment."""
        simulation, goal = self.simulation, replace(self.origin.seat, position=self.end)
        self._plan()
        for progress in simulation.advance(label, seat=goal, pace=self.pace, origin=self.origin):
            if self.force > self.peak_force:
                self.peak, self.peak_force = simulation.now, self.force
            self._plan()
            yield progress

    def _plan(self) -> None:
        """Set the next increment's length from the size of the elements that the land's edges are passing."""
        model, pin, now = self.simulation.model, self.simulation.pin, self.simulation.now
        assert pin is not None and pin.step.mandrel is not None
        # A resumed run has no old factorisation to lean on. Without one here either, both take the same iterations.
        self.simulation.system.forget_factorisation()
        if now.seat.position > pin.seated_position and (now.equilibrium.status == OPEN).all():
            # The mandrel is clear of the hole, and nothing more can happen.
            self.pace.largest, self.pace.size, self.pace.rate = 1.0, 1.0, np.zeros(1)
            return
        mandrel, mesh, (first, growth) = pin.step.mandrel, model.case.mesh, model.density.axial
        largest = min(model.density.travelled * model.outline.radius, model.thickness / 4, mandrel.length / 10)
        edges = now.seat.position + mandrel.relief_length + np.array([0.0, mandrel.land_length])
        depths = np.minimum(edges, model.thickness - edges)
        sizes = min(first * model.outline.radius, largest) + growth * np.abs(depths)
        size = np.minimum(sizes, np.where(depths > 0, largest, 2.5 * largest)).min()
        increment = TRAVEL_INCREMENT * size / (mesh.refinement * mesh.increment_refinement)
        self.pace.largest = increment / (self.end - self.origin.seat.position)

    def arrays(self) -> Arrays:
        simulation, pace = self.simulation, self.pace
        rate = np.broadcast_to(pace.rate, simulation.system.size)
        numbers = {"end": self.end, "peak_force": self.peak_force}
        numbers |= {"progress": pace.progress, "size": pace.size}
        return (
            {key: np.array(value) for key, value in numbers.items()}
            | prefixed("origin", store_moment(simulation, self.origin))
            | prefixed("peak", store_moment(simulation, self.peak))
            | prefixed("rate", store_unknowns(simulation, rate))
        )

    @classmethod
    def from_arrays(cls, simulation: Simulation, arrays: Arrays) -> "Journey":
        pace = Pace(
            accurate=False,
            progress=float(arrays["progress"]),
            size=float(arrays["size"]),
            rate=restore_unknowns(simulation, under("rate", arrays)),
        )
        origin, peak = (restore_moment(simulation, under(name, arrays)) for name in ("origin", "peak"))
        return cls(simulation, origin, float(arrays["end"]), pace, peak, float(arrays["peak_force"]))
