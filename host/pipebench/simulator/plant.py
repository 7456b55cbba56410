"""The water, the pumps and the instruments of a bench, and the truth about them."""

import math
from dataclasses import replace
from random import Random

from pipebench.bench import Bench
from pipebench.bench.fields import suggest
from pipebench.errors import InputError
from pipebench.simulator.pulses import Edge, PulseTrain
from pipebench.simulator.sensors import FlowMeter, Transmitter
from pipebench.theory import RouteState, operating_flow, route_state
from pipebench_core import water

# As (Hz, fraction of the gauge pressure): once per turn of a two-pole motor, and a slow surge.
_RIPPLE = ((57.5, 0.003), (0.7, 0.001))
# At first this is 0.055 °C a minute, which is 0.75 kW going into 196 L.
_WARMING_C = 10.0
_WARMING_TIME_S = 3 * 3600
# The water warms in steps, so that the pressures are seldom worked out again.
_WARMING_STEP_S = 10
_USUAL_VELOCITY_M_S = 1.5
_METER_OVERLOAD = 10


def default_flow(bench: Bench, route: str) -> float:
    """Half of the operating point's flow, or else a usual velocity, kept within the meter's range."""
    layout = bench.layout(route)
    try:
        flow = operating_flow(bench, route) / 2
    except InputError:
        flow = _USUAL_VELOCITY_M_S * math.pi / 4 * min(bench.pipes[s.pipe].bore for s in layout.steps) ** 2
    if layout.meter:
        low, high = bench.meters[layout.meter].range
        margin = (high - low) / 20
        flow = min(max(flow, low + margin), high - margin)
    return flow


class Plant:
    """A bench throttled to a flow. Every change takes effect at once, at `time_s`, which only goes forward.

    The same seed gives the same instruments and noise. `ideal` leaves out every error, the noise, the ripple
    and the warming. `bounce` adds a burst of false edges after each edge of every meter.
    """

    def __init__(
        self,
        bench: Bench,
        *,
        route: str | None = None,
        flow_m3_s: float | None = None,
        seed: int = 0,
        ideal: bool = False,
        bounce: bool = False,
    ) -> None:
        self.bench = bench
        self.seed = seed
        self.ideal = ideal
        self.bounce = bounce
        self.transmitters = {
            name: Transmitter.perfect(sensor)
            if ideal
            else Transmitter.drawn(sensor, self.random_for(f"transmitter {name}"), bench.fluid.temperature_c)
            for name, sensor in bench.channel_sensors().items()
        }
        self.meters = {
            name: FlowMeter.perfect(meter)
            if ideal
            else FlowMeter.drawn(meter, self.random_for(f"meter {name}"))
            for name, meter in bench.meters.items()
        }
        self._trains = {name: PulseTrain(self.random_for(f"bounce {name}")) for name in self.meters}
        self._forced: dict[str, float] = {}
        self._applied: dict[str, float] = {}
        self._trapped_pa = 0.0
        self._time_s = self._changed_s = 0.0
        self._earlier_volume_m3 = self._earlier_pumping_s = 0.0
        self._route = next(iter(bench.routes)) if route is None else route
        self._throttled_m3_s = 0.0
        self._pumps_on = True
        self._pumping = False  # a route may have no pump, and run by gravity
        self._warm()
        self.set_flow(default_flow(bench, self._route) if flow_m3_s is None else flow_m3_s)

    def random_for(self, part: str) -> Random:
        """Each part draws its own numbers, so that adding one part does not change the others."""
        return Random(f"{self.seed} {part}")

    # What an operator does.

    def set_flow(self, flow_m3_s: float) -> None:
        self._change(self._route, flow_m3_s, self._pumps_on)

    def set_route(self, name: str) -> None:
        self._change(name, self._throttled_m3_s, self._pumps_on)

    def set_pumps(self, on: bool) -> None:
        """Off, nothing flows and the water stands still. On again, the flow is what it was."""
        self._change(self._route, self._throttled_m3_s, on)

    def trap_pressure(self, pressure_pa: float) -> None:
        """Stop the pumps, and hold the still water this far above its open level until the next change."""
        self._change(self._route, self._throttled_m3_s, False, pressure_pa)

    def apply_pressure(self, channel: str, pressure_pa: float | None) -> None:
        """Put a transmitter on a calibrator at this pressure, or with None back on its tap."""
        self._check_channel(channel)
        if pressure_pa is None:
            self._applied.pop(channel, None)
        else:
            self._applied[channel] = pressure_pa
        self._change(self._route, self._throttled_m3_s, self._pumps_on, self._trapped_pa)

    def advance_to(self, time_s: float) -> None:
        """Let time pass. An earlier time changes nothing."""
        if time_s > self._time_s:
            self._time_s = time_s
            if time_s >= self._next_warming_s:
                self._warm()

    # What goes wrong.

    def force_signal(self, channel: str, value: float | None) -> None:
        """Hold a transmitter's output at so many amperes or volts, or with None release it."""
        self._check_channel(channel)
        if value is None:
            self._forced.pop(channel, None)
        else:
            self._forced[channel] = value

    def break_wire(self, channel: str) -> None:
        self.force_signal(channel, 0.0)

    def mend_wire(self, channel: str) -> None:
        self.force_signal(channel, None)

    def set_meter_error(self, meter: str, k_error: float, curvature: float = 0.0) -> None:
        """Give a meter errors of your choice: a `k_error` of 0.12 makes it read 12 % high."""
        if meter not in self.meters:
            raise InputError(f"The bench has no meter {meter!r}.", suggest(meter, self.meters))
        self.meters[meter] = replace(self.meters[meter], k_error=k_error, curvature=curvature)
        self._spin_meters()

    # What the instruments put out.

    def signal(self, channel: str, time_s: float) -> float:
        """One sample of a transmitter's output, in amperes or volts."""
        self.advance_to(time_s)
        if channel in self._forced:
            return self._forced[channel]
        transmitter = self.transmitters[channel]
        pressure_pa = self._state.pressures_pa[channel]
        indicated_pa = transmitter.sample_pa(pressure_pa, self._temperature_c)
        if self._pumping and not self.ideal:
            for hz, fraction in _RIPPLE:
                indicated_pa += pressure_pa * fraction * math.sin(math.tau * hz * time_s)
        return transmitter.signal(indicated_pa)

    def edges(self, meter: str, until_s: float) -> list[Edge]:
        """A meter's edges up to a time, each handed out once."""
        self.advance_to(until_s)
        return self._trains[meter].take(until_s, bounce=self.bounce)

    # The truth.

    @property
    def time_s(self) -> float:
        return self._time_s

    @property
    def route(self) -> str:
        return self._route

    @property
    def pumps_on(self) -> bool:
        return self._pumps_on

    @property
    def flow_m3_s(self) -> float:
        return self._throttled_m3_s if self._pumps_on else 0.0

    @property
    def volume_m3(self) -> float:
        return self._earlier_volume_m3 + self.flow_m3_s * (self._time_s - self._changed_s)

    @property
    def temperature_c(self) -> float:
        return self._temperature_c

    @property
    def pressures_pa(self) -> dict[str, float]:
        """By channel, without the ripple."""
        return self._state.pressures_pa

    @property
    def span_losses_m(self) -> dict[str, float]:
        return self._state.span_losses_m

    @property
    def pump_heads_m(self) -> dict[str, float]:
        return self._state.pump_heads_m

    @property
    def pulses(self) -> dict[str, int]:
        """Each meter's rising edges so far, without bounce."""
        return {name: train.pulses(self._time_s) for name, train in self._trains.items()}

    def _pumping_s(self) -> float:
        return self._earlier_pumping_s + (self._time_s - self._changed_s if self._pumping else 0.0)

    def _check_channel(self, channel: str) -> None:
        if channel not in self.transmitters:
            raise InputError(f"The bench has no channel {channel!r}.", suggest(channel, self.transmitters))

    def _state_of(self, route: str, flow_m3_s: float, pumps_on: bool, trapped_pa: float) -> RouteState:
        state = route_state(self.bench, route, flow_m3_s, self._temperature_c, pumps_on=pumps_on)
        for name in state.pressures_pa.keys() & self.bench.taps.keys():
            state.pressures_pa[name] += trapped_pa
        state.pressures_pa.update(self._applied)
        return state

    def _change(self, route: str, flow_m3_s: float, pumps_on: bool, trapped_pa: float = 0.0) -> None:
        # These two come first because they may refuse, and then nothing must have changed.
        self._check_meters_can_turn(route, flow_m3_s)
        self._state = self._state_of(route, flow_m3_s, pumps_on, trapped_pa)
        self._trapped_pa = trapped_pa
        self._earlier_volume_m3, self._earlier_pumping_s = self.volume_m3, self._pumping_s()
        self._changed_s = self._time_s
        self._route, self._throttled_m3_s, self._pumps_on = route, flow_m3_s, pumps_on
        self._pumping = pumps_on and bool(self.bench.layout(route).pumps)
        self._spin_meters()
        self._move_diaphragms()

    def _check_meters_can_turn(self, route: str, flow_m3_s: float) -> None:
        for name, through in route_state(self.bench, route, flow_m3_s).meter_flows_m3_s.items():
            if through > (limit := _METER_OVERLOAD * self.meters[name].range_m3_s[1]):
                most = limit * flow_m3_s / through
                raise InputError(
                    f"A flow of {flow_m3_s * 60_000:g} L/min is far beyond the range of the meter {name}.",
                    f"Check its unit, and simulate {most * 60_000:g} L/min at most.",
                )

    def _spin_meters(self) -> None:
        for name, meter in self.meters.items():
            frequency_hz = meter.frequency_hz(self._state.meter_flows_m3_s.get(name, 0.0))
            self._trains[name].set_frequency(frequency_hz, self._time_s)

    def _move_diaphragms(self) -> None:
        """A transmitter remembers every pressure that it has seen, whether or not anyone read it."""
        for name, transmitter in self.transmitters.items():
            transmitter.settle(self._state.pressures_pa[name], self._temperature_c)

    def _warm(self) -> None:
        self._next_warming_s = math.inf if self.ideal else self._time_s + _WARMING_STEP_S
        rise_c = _WARMING_C * -math.expm1(-self._pumping_s() / _WARMING_TIME_S)
        self._temperature_c = min(self.bench.fluid.temperature_c + rise_c, water.MAX_TEMPERATURE_C)
        self._state: RouteState = self._state_of(
            self._route, self.flow_m3_s, self._pumps_on, self._trapped_pa
        )
