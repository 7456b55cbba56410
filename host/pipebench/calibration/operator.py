"""A simulated person, who works the simulated bench through a session and reads its references."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from pipebench.calibration import flow, pressure
from pipebench.calibration.model import RawPoint, Step
from pipebench.calibration.session import Session, Watch
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.link import Link
from pipebench.theory.losses import RouteLosses

if TYPE_CHECKING:
    from pipebench.simulator import Plant

_SPLIT_ROUNDS = 8


class SimulatedOperator:
    """Its reference is wrong within the session's accuracy, and its timing varies like a person's.

    Use it in the thread that runs the board. With `keep_flow` it does not stop the pumps for still water.
    """

    def __init__(self, plant: "Plant", session: Session, *, keep_flow: bool = False) -> None:
        self._plant = plant
        self._session = session
        self._keep_flow = keep_flow and plant.flow_m3_s > 0
        self._found = (plant.route, plant.flow_m3_s, plant.pumps_on)
        self._random = plant.random_for(f"operator {session.kind}")
        options = session.options
        limit = options.accuracy or (pressure.ASSUMED_ACCURACIES | flow.ASSUMED_ACCURACIES).get(
            options.against or "", 0.0
        )
        self._care = 0.0 if plant.ideal else 1.0
        self._scale = 1 + self._care * self._random.uniform(-limit, limit)

    @classmethod
    def of(cls, link: Link, session: Session, *, keep_flow: bool = False) -> "SimulatedOperator | None":
        """None unless the link leads to a simulated board in this process."""
        plant = getattr(link.transport, "plant", None)
        return None if plant is None else cls(plant, session, keep_flow=keep_flow)

    def prepare(self, step: Step) -> None:
        """Do what the step says."""
        plant, session = self._plant, self._session
        if session.kind == "flow":
            route, flow_m3_s = self._way_through_meter(step.target)
            plant.set_route(route)
            plant.set_flow(flow_m3_s)
            plant.set_pumps(True)
        elif session.kind == "pressure":
            plant.set_pumps(False)
            shown = RawPoint(reference=session.planned_reference(step, RawPoint()))
            for name in step.channels or session.options.channels:
                applied = (
                    pressure.applied_pa(session.basis, session.basis.channels[name], shown) / self._scale
                )
                if session.options.against == "loop":
                    plant.force_signal(name, plant.transmitters[name].signal(applied))
                else:
                    plant.apply_pressure(name, applied)
        elif not self._keep_flow:
            plant.trap_pressure(step.target)

    def reference(self, step: Step, point: RawPoint) -> float | None:
        """What its reference shows, in the unit that the step asks for."""
        basis, options = self._session.basis, self._session.options
        if self._session.kind == "pressure":
            return self._session.planned_reference(step, point)
        if self._session.kind != "flow":
            return None
        late_s = self._care * (
            self._random.gauss(0, flow.REACTION_S) - self._random.gauss(0, flow.REACTION_S)
        )
        volume = step.target * (point.duration_s + late_s) * self._scale
        volume *= 1 + self._care * self._random.gauss(0, flow.READING_ERROR)
        if options.against == "mass":
            return options.tare_kg + volume * flow.kg_per_m3_weighed(basis, point)
        return volume

    def run(self, link: Link, watch: Watch | None = None, told: Callable[[Step], None] | None = None) -> None:
        """Take every step that is left, and leave the bench as it was found."""
        session = self._session
        try:
            while (index := session.next_step) is not None:
                step = session.steps[index]
                if told:
                    told(step)
                self.prepare(step)
                point = session.measure(link, index, watch)
                session.keep(index, point, self.reference(step, point))
        finally:
            self.leave()

    def leave(self) -> None:
        """Put the bench back as it was found."""
        plant, (route, flow_m3_s, pumps_on) = self._plant, self._found
        if self._session.kind == "pressure":
            for name in self._session.options.channels:
                plant.apply_pressure(name, None)
                if self._session.options.against == "loop":
                    plant.force_signal(name, None)
        if pumps_on:
            plant.set_flow(flow_m3_s)
        plant.set_route(route)
        plant.set_pumps(pumps_on)

    def _way_through_meter(self, metered_m3_s: float) -> tuple[str, float]:
        """A route, and its flow when the meter has this one."""
        bench, meter = self._plant.bench, self._session.options.meter
        for route in (self._plant.route, *bench.routes):
            for index, step in enumerate(bench.layout(route).steps):
                if step.element.meter != meter:
                    continue
                whole = metered_m3_s / step.share
                # Among unequal legs the share changes slowly with the flow, so this soon converges.
                for _round in range(_SPLIT_ROUNDS if step.uneven else 0):
                    losses = RouteLosses(bench, route, whole, self._plant.temperature_c)
                    whole = metered_m3_s / (losses.shares[index] or step.share)
                return route, whole
        raise InputError(
            _("No route passes through the meter {name}.").format(name=meter), _("Add it to the bench file.")
        )
