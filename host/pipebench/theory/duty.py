"""What each pump of a route does: its head, its power, and how far it is from cavitating."""

from dataclasses import dataclass

from pipebench.atmosphere import SEA_LEVEL_PA
from pipebench.theory.energy import EnergyLine
from pipebench.theory.losses import RouteLosses
from pipebench.theory.pumps import interpolate
from pipebench_core import water


@dataclass(frozen=True)
class PumpDuty:
    """`head_m` is on the pump's curve or, if it has none, what the route needs. None is not known."""

    pump: str
    flow_m3_s: float
    head_m: float
    hydraulic_power_w: float
    efficiency: float | None
    shaft_power_w: float | None
    motor_power_w: float | None
    nameplate_power_w: float | None
    npsh_available_m: float | None
    npsh_required_m: float | None


def pump_duties(losses: RouteLosses) -> list[PumpDuty]:
    bench, line, weight = losses.bench, EnergyLine(losses), losses.specific_weight
    heads = line.pump_heads_m | losses.pump_heads_m()
    air_pa = bench.site.air_pressure_pa or SEA_LEVEL_PA
    above_boiling_m = (air_pa - water.vapour_pressure(losses.temperature_c)) / weight
    duties = []
    for index, step in enumerate(losses.layout.steps):
        if not (name := step.element.pump):
            continue
        pump, flow = bench.pumps[name], losses.flows[index].flow_m3_s
        power = weight * flow * max(heads[name], 0)
        efficiency = interpolate(pump.efficiency, flow)
        shaft = power / efficiency if efficiency and power else None
        height = bench.taps[pump.inlet].height if pump.height is None and pump.inlet else pump.height
        at_inlet_m = line.before_and_after_m[index][0]
        duties.append(
            PumpDuty(
                pump=name,
                flow_m3_s=flow,
                head_m=heads[name],
                hydraulic_power_w=power,
                efficiency=efficiency,
                shaft_power_w=shaft,
                motor_power_w=shaft / pump.motor_efficiency if shaft and pump.motor_efficiency else None,
                nameplate_power_w=pump.power,
                npsh_available_m=None if height is None else above_boiling_m + at_inlet_m - height,
                npsh_required_m=interpolate(pump.npsh_required, flow),
            )
        )
    return duties
