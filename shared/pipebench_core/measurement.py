"""From pressures and flow to velocities, measured losses and the route's predicted losses."""

from pipebench_core import flags, hydraulics, water
from pipebench_core.reading import Reading
from pipebench_core.transducers import Channel, Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

CONFIG_FORMAT = 1
CALIBRATION_FORMAT = 1


class Instrument:
    """The arithmetic of one bench, from a compiled configuration (docs/configuration.md)."""

    def __init__(self, config: "dict[str, Any]", calibration: "dict[str, Any] | None" = None) -> None:
        if config["format"] != CONFIG_FORMAT:
            raise ValueError("unknown configuration format")
        if calibration and calibration["format"] != CALIBRATION_FORMAT:
            raise ValueError("unknown calibration format")
        by_channel = calibration["channels"] if calibration else {}
        by_meter = calibration["meters"] if calibration else {}
        self.calibration_id: str | None = calibration["id"] if calibration else None
        self.channels = [Channel(each, by_channel.get(each["name"])) for each in config["channels"]]
        self.meters = [Meter(each, by_meter.get(each["name"])) for each in config["meters"]]
        self.bores: list[str] = [bore["name"] for bore in config["bores"]]
        self.spans: list[str] = config["spans"]
        self.pumps: list[str] = config["pumps"]
        self.routes: list[str] = [route["name"] for route in config["routes"]]
        self._routes = config["routes"]
        self._bores = config["bores"]
        self._areas = [hydraulics.area(bore["bore"]) for bore in self._bores]
        self._fluid = config["fluid"]
        self._gravity: float = self._fluid["gravity"]
        self._water_at = None
        self._density = self._viscosity = 0.0

    def route(self, name: str) -> "dict[str, Any]":
        return self._routes[self.routes.index(name)]

    def specific_weight(self, temperature_c: "float | None") -> float:
        """ρg, in Pa for each metre of head."""
        self._set_water(temperature_c)
        return self._density * self._gravity

    def derive(self, reading: Reading) -> None:
        """Fill in all that follows from the reading's route, pressures, flows and temperature."""
        for _ in self.derive_in_steps(reading):
            pass

    def derive_in_steps(self, reading: Reading) -> "Iterator[None]":
        """`derive`, pausing about every millisecond of a board's time so that sampling can go on."""
        route = self.route(reading.route)
        self._set_water(reading.temperature_c)
        flow = None if route["meter"] is None else reading.flows_m3_s[route["meter"]]
        reading.flow_m3_s = flow
        reading.losses_m = [None] * len(self.spans)
        reading.pump_heads_m = [None] * len(self.pumps)
        for span in route["spans"]:
            reading.losses_m[span[0]] = self._head_loss(span, reading.pressures_pa, flow)
        yield
        for pump in route["pumps"]:
            loss = self._head_loss(pump, reading.pressures_pa, flow)
            reading.pump_heads_m[pump[0]] = None if loss is None else -loss
        reading.velocities_m_s = [None] * len(self.bores)
        reading.reynolds = [None] * len(self.bores)
        reading.flags = [each for each in reading.flags if not each.endswith(":" + flags.TRANSITION)]
        reading.predicted_friction_loss_m = reading.predicted_fitting_loss_m = reading.predicted_tdh_m = None
        if flow is None:
            return
        friction, fittings = yield from self._losses(route, flow, reading)
        if "uneven" not in route:
            reading.predicted_friction_loss_m = friction
            reading.predicted_fitting_loss_m = fittings
            reading.predicted_tdh_m = hydraulics.total_dynamic_head(
                route["lift"], flow / self._areas[route["outlet"]], friction + fittings, self._gravity
            )

    def _set_water(self, measured_c: "float | None") -> None:
        temperature = self._fluid["temperature_c"] if measured_c is None else measured_c
        if temperature != self._water_at:
            self._water_at = temperature
            self._density = self._fluid["density"] or water.density(temperature)
            self._viscosity = self._fluid["viscosity"] or water.dynamic_viscosity(temperature) / self._density

    def _head_loss(
        self, span: "list[Any]", pressures: "list[float | None]", flow: "float | None"
    ) -> "float | None":
        _, channel_in, channel_out, fall, bore_in, share_in, bore_out, share_out = span
        upstream = pressures[channel_in]
        downstream = 0.0 if channel_out is None else pressures[channel_out]
        if upstream is None or downstream is None:
            return None
        velocity_in = velocity_out = 0.0
        # Equal velocities cancel, so such a span is measured even when the flow is not.
        if self._areas[bore_in] != self._areas[bore_out] or share_in != share_out:
            if flow is None:
                return None
            velocity_in = flow * share_in / self._areas[bore_in]
            velocity_out = flow * share_out / self._areas[bore_out]
        return hydraulics.measured_head_loss(
            upstream - downstream, fall, velocity_in, velocity_out, self._density, self._gravity
        )

    def predict_span(self, reading: Reading, position: int) -> "Generator[None, None, float | None]":
        """The predicted loss, at the reading's flow, of its route's span at this position in `spans`."""
        models = self.route(reading.route).get("span_models")
        if not models or models[position] is None or reading.flow_m3_s is None:
            return None
        self._set_water(reading.temperature_c)
        return sum((yield from self._losses(models[position], reading.flow_m3_s, None)))

    def _losses(
        self, model: "dict[str, Any]", flow: float, reading: "Reading | None"
    ) -> "Generator[None, None, tuple[float, float]]":
        """To friction and in fittings. The reading gains each bore's velocity, Reynolds number and flag."""
        friction = fittings = 0.0
        chart = model.get("chart")
        for section, (index, share, length, k) in enumerate(model["sections"]):
            yield
            bore = self._bores[index]["bore"]
            velocity = flow * share / self._areas[index]
            reynolds = hydraulics.reynolds(velocity, bore, self._viscosity)
            # Where a bore carries both all and part of the flow, it is reported for the larger.
            if reading and velocity >= (reading.velocities_m_s[index] or 0.0):
                reading.velocities_m_s[index] = velocity
                reading.reynolds[index] = reynolds
            le_d, factor = chart[section] if chart else (0, None)
            if (length or le_d) and reynolds:
                factor = factor or self._friction_factor(self._bores[index], velocity, reynolds)
                friction += hydraulics.friction_loss(factor, length, bore, velocity, self._gravity)
                k += factor * le_d
                if reading and hydraulics.regime(reynolds) == hydraulics.TRANSITION:
                    flag = flags.flag(self.bores[index], flags.TRANSITION)
                    if flag not in reading.flags:
                        reading.flags.append(flag)
            fittings += hydraulics.fitting_loss(k, velocity, self._gravity)
        for share, count, points in model.get("curves", ()):
            yield
            fittings += count * hydraulics.curve_loss(points, flow * share)
        return friction, fittings

    def _friction_factor(self, pipe: "dict[str, Any]", velocity: float, reynolds: float) -> float:
        if "c" in pipe:
            return hydraulics.hazen_williams_factor(velocity, pipe["bore"], pipe["c"], self._gravity)
        return hydraulics.friction_factor(
            reynolds, pipe["roughness"] / pipe["bore"], self._fluid["friction"], self._fluid["turbulent_only"]
        )
