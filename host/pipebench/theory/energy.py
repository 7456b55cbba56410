"""The energy line of a route that is throttled to a flow."""

from pipebench.theory.losses import RouteLosses
from pipebench_core import hydraulics


class EnergyLine:
    """The pumps run on their curves, and the throttle burns what is spare; without one, the outlet does.

    Where head is short, or a pump has no curve, the pumps are boosted to deliver the flow.
    """

    def __init__(self, losses: RouteLosses) -> None:
        self._losses = losses
        layout = losses.layout
        on_curves = dict.fromkeys(layout.pumps, 0.0) | losses.pump_heads_m()
        in_series = losses.pumps_in_series()
        spare = sum(on_curves[name] for name in in_series) - losses.tdh_m
        self.shortfall_m, self.throttle_loss_m = max(-spare, 0.0), max(spare, 0.0)
        self.pump_heads_m = on_curves | {name: on_curves[name] + m for name, m in self._boosts().items()}
        self.start_m = losses.bench.tank.level + (0 if in_series else self.shortfall_m)
        self.before_and_after_m: list[tuple[float, float]] = []  # each step
        energy = at_fork = at_join = self.start_m
        stage, leg, way = 0, 0, set(losses.way)
        for index, (step, loss) in enumerate(zip(layout.steps, losses.losses_m, strict=True)):
            if step.stage != stage:
                energy = at_fork = at_join
            elif step.leg != leg:
                energy = at_fork
            stage, leg, before = step.stage, step.leg, energy
            energy += self.pump_heads_m.get(step.element.pump or "", 0.0) - loss
            energy -= self.throttle_loss_m if index == layout.throttle else 0
            at_join = energy if index in way else at_join
            self.before_and_after_m.append((before, energy))

    def _boosts(self) -> dict[str, float]:
        """Pumps without a curve make up the shortfall; failing those, all do. Parallel legs gain alike."""
        losses = self._losses
        steps = [step for step in losses.layout.steps if step.element.pump]
        steps = [step for step in steps if not losses.bench.pumps[step.element.pump or ""].curve] or steps
        on_way = [step.stage for step in steps if step.element.pump in losses.pumps_in_series()]
        legs = [(step.stage, step.leg) for step in steps]
        return {
            step.element.pump or "": self.shortfall_m * on_way.count(leg[0]) / len(on_way) / legs.count(leg)
            for step, leg in zip(steps, legs, strict=True)
            if on_way
        }

    def velocity_head_m(self, step: int) -> float:
        return hydraulics.velocity_head(
            self._losses.flows[step].velocity_m_s, self._losses.bench.fluid.gravity
        )

    def tap_levels_m(self) -> dict[str, float]:
        """How high water would stand in a tube on each tap, except those that closed valves shut in."""
        return {
            tap: self.before_and_after_m[station.step][station.after] - self.velocity_head_m(station.step)
            for tap, station in self._losses.layout.stations.items()
            if not station.shut_in
        }
