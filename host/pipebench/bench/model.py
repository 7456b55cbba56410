"""A bench: its water, pipework, pumps and instruments, in SI. docs/bench-file.md describes each key."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from pipebench import catalogue
from pipebench.atmosphere import air_pressure_pa
from pipebench.bench.apparatus import Drain, GaugingTank, HandGauge, HandMeter
from pipebench.bench.document import Document
from pipebench.bench.fields import (
    ANY_CASE,
    Height,
    Name,
    Table,
    Text,
    check_reference,
    near_match,
    quantity,
    reference,
    suggest,
)
from pipebench.bench.instruments import Meter, Pressure, Sensor
from pipebench.bench.layout import Layout, lay_out
from pipebench.bench.parts import Fitting, FrictionFactor, Pipe, PipeName, Pump, TapName, Tolerance
from pipebench.errors import InputError
from pipebench.spelling import listed_name
from pipebench_core import hydraulics, water

SensorName = Annotated[str, reference("sensors")]
FrictionMethod = Literal["colebrook", "swamee-jain", "blasius", "hazen-williams"]

_HEIGHT_TOLERANCE_M = 0.005
_ASSUMED_HEIGHT_TOLERANCE_M = 0.05


class Fluid(Table):
    """Water. Density and kinematic viscosity follow from the temperature unless they are given."""

    temperature_c: Annotated[float, quantity("degC", "0 °C", "80 °C")] = Field(20.0, alias="temperature")
    gravity: Annotated[float, quantity("m/s2", "9.7 m/s2", "10 m/s2")] = hydraulics.STANDARD_GRAVITY
    density: Annotated[float, quantity("kg/m3", "500 kg/m3", "2000 kg/m3")] | None = None
    viscosity: Annotated[float, quantity("m2/s", "1e-7 m2/s", "1e-3 m2/s")] | None = None
    friction_method: Annotated[FrictionMethod, ANY_CASE] = Field("colebrook", alias="friction")
    turbulent_only: StrictBool = False

    @property
    def hazen_williams(self) -> bool:
        return self.friction_method == "hazen-williams"

    @property
    def friction(self) -> str:
        """The formula for f from Re and roughness. Hazen-Williams is no such formula, so then Colebrook's."""
        return "colebrook" if self.hazen_williams else self.friction_method

    def density_at(self, temperature_c: float) -> float:
        return self.density or water.density(temperature_c)

    def viscosity_at(self, temperature_c: float) -> float:
        return self.viscosity or water.dynamic_viscosity(temperature_c) / self.density_at(temperature_c)


class Tank(Table):
    """The open tank that every route starts from."""

    level: Height = 0.0
    assumed: StrictBool = False


class Site(Table):
    """Where the bench stands. A barometer's `air_pressure` takes the place of the altitude's."""

    altitude: Annotated[float, quantity("altitude", "-500 m", "6000 m")] | None = None
    air_pressure: Annotated[float, quantity("Pa", "40 kPa", "110 kPa")] | None = None
    assumed: StrictBool = False

    @property
    def air_pressure_pa(self) -> float | None:
        """None if the bench file does not say where it is."""
        return self.air_pressure or (None if self.altitude is None else air_pressure_pa(self.altitude))


class Alarms(Table):
    """Gauge pressures that make the board's display warn. It never switches a pump."""

    max_pressure: Pressure | None = None
    min_inlet_pressure: Pressure = -10_000.0


class Tap(Table):
    """A pressure tap. `height` is that of its transmitter, if it has one."""

    description: Text = ""
    height: Height
    typed_height_tolerance: Tolerance | None = Field(None, alias="height_tolerance")
    sensor: SensorName | None = None
    assumed: StrictBool = False

    @property
    def height_tolerance(self) -> float:
        """How far the true height may be from `height`, either way."""
        if self.typed_height_tolerance is not None:
            return self.typed_height_tolerance
        return _ASSUMED_HEIGHT_TOLERANCE_M if self.assumed else _HEIGHT_TOLERANCE_M


class Span(Table):
    """The pipework between two taps. `sensor` is a differential transmitter across it."""

    description: Text = ""
    inlet: TapName = Field(alias="from")
    outlet: TapName = Field(alias="to")
    sensor: SensorName | None = None
    routes: tuple[Annotated[str, reference("routes")], ...] | None = None


def _check_fitting(name: str, info: ValidationInfo) -> str:
    defined = (info.context or {}).get("fittings", {})
    if isinstance(defined, dict) and name not in (known := [*defined, *catalogue.fitting_names()]):
        match = near_match(name, known)
        hint = f"Did you mean {match!r}? " if match else ""
        raise ValueError(
            f"{name!r} is not in [fittings]. {hint}Define it, or see `pipebench size --list fittings`."
        )
    return name


class Element(Table):
    """One thing that the water passes: a length of pipe, some fittings, a tap, a pump or a meter."""

    length: Annotated[float, quantity("m", "0 m", "100 km")] | None = None
    fitting: Annotated[str, AfterValidator(_check_fitting)] | None = None
    tap: TapName | None = None
    pump: Annotated[str, reference("pumps")] | None = None
    meter: Annotated[str, reference("meters")] | None = None
    count: Annotated[int, Field(strict=True, ge=1, le=1000)] = 1
    valve: Text | None = None
    pipe: PipeName | None = None

    @model_validator(mode="after")
    def _check_one_thing(self) -> Self:
        if [self.length, self.fitting, self.tap, self.pump, self.meter].count(None) != 4:
            raise ValueError("Give exactly one of length, fitting, tap, pump and meter in each { }.")
        if self.fitting is None and (self.count != 1 or self.valve):
            raise ValueError("count and valve go only with a fitting.")
        return self


class Stretch(Table):
    """Pipework without a junction, in flow order. Routes share it by name."""

    description: Text = ""
    pipe: PipeName
    elements: Annotated[tuple[Element, ...], Field(min_length=1, max_length=200)]
    assumed: StrictBool = False


def _read_legs(entry: Any, info: ValidationInfo) -> tuple[tuple[str, ...], ...]:
    legs = [entry]
    if isinstance(entry, dict) and list(entry) == ["parallel"] and isinstance(entry["parallel"], list):
        legs = entry["parallel"]
    elif not isinstance(entry, str):
        legs = []
    legs = [leg if isinstance(leg, list) else [leg] for leg in legs]
    if not legs or not all(leg and all(isinstance(name, str) for name in leg) for leg in legs):
        raise ValueError('Must be the name of a stretch, or { parallel = ["one", "other"] }.')
    return tuple(tuple(check_reference(name, "stretches", info) for name in leg) for leg in legs)


# The legs that run side by side, each a row of stretches. Mostly there is one leg, of one stretch.
Legs = Annotated[tuple[tuple[str, ...], ...], PlainValidator(_read_legs)]


class Route(Table):
    """One way from the tank to an outlet `lift` above its level."""

    description: Text = ""
    path: Annotated[tuple[Legs, ...], Field(min_length=1, max_length=50)]
    lift: Height
    throttle: Text | None = None


class Bench(Document):
    """A checked bench file. Get one from `load_bench` or `parse_bench`."""

    fluid: Fluid = Field(default_factory=lambda: Fluid.model_validate({}))
    tank: Tank = Field(default_factory=Tank)
    site: Site = Field(default_factory=Site)
    alarms: Alarms = Field(default_factory=Alarms)
    pipes: Annotated[dict[Name, Pipe], Field(min_length=1, max_length=64)]
    fittings: dict[Name, Fitting] = Field(default_factory=dict)
    pumps: dict[Name, Pump] = Field(default_factory=dict)
    sensors: dict[Name, Sensor] = Field(default_factory=dict)
    meters: dict[Name, Meter] = Field(default_factory=dict)
    taps: dict[Name, Tap] = Field(default_factory=dict, max_length=128)
    spans: dict[Name, Span] = Field(default_factory=dict, max_length=128)
    stretches: dict[Name, Stretch]
    routes: Annotated[dict[Name, Route], Field(min_length=1, max_length=64)]
    friction_factors: dict[Annotated[str, reference("routes")], dict[PipeName, FrictionFactor]] = Field(
        default_factory=dict
    )
    drains: dict[Name, Drain] = Field(default_factory=dict)
    gauging_tanks: dict[Name, GaugingTank] = Field(default_factory=dict)
    hand_meters: dict[Name, HandMeter] = Field(default_factory=dict)
    hand_gauges: dict[Name, HandGauge] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _complete_fittings(self) -> Self:
        for stretch in self.stretches.values():
            for element in stretch.elements:
                if element.fitting and element.fitting not in self.fittings:
                    self.fittings[element.fitting] = Fitting.model_validate({"catalogue": element.fitting})
        for fitting in self.fittings.values():
            if fitting.inlet and fitting.outlet:
                fitting._bores = (self.pipes[fitting.inlet].bore, self.pipes[fitting.outlet].bore)
        return self

    def with_options(self, *, friction: str | None = None, altitude_m: float | None = None) -> Self:
        """The bench with another friction method, or at another altitude. Its `text` stays the file's."""
        changes: dict[str, Any] = {}
        if friction is not None:
            method = listed_name(friction, get_args(FrictionMethod), "friction method")
            changes["fluid"] = self.fluid.model_copy(update={"friction_method": method})
            changes["friction_factors"] = {}
            missing = [name for name, pipe in self.pipes.items() if pipe.c is None]
            if changes["fluid"].hazen_williams and missing:
                raise InputError(
                    f"Hazen-Williams needs the C of these pipes: {', '.join(missing)}.",
                    "Give each its c or its material in the bench file.",
                )
        if altitude_m is not None:
            air_pressure_pa(altitude_m)  # refuses one out of range
            changes["site"] = Site().model_copy(update={"altitude": altitude_m})
        return self.model_copy(update=changes)

    def route(self, name: str) -> Route:
        if name not in self.routes:
            raise InputError(f"The bench {self.name} has no route {name!r}.", suggest(name, self.routes))
        return self.routes[name]

    def layout(self, route: str) -> Layout:
        """The route written out element by element, with its valves to open, taps and spans."""
        self.route(route)
        return self._layouts[route]

    @cached_property
    def _layouts(self) -> dict[str, Layout]:
        return lay_out(self)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        # The layouts were worked out for the original.
        vars(copy).pop("_layouts", None)
        return copy

    def channel_sensors(self) -> dict[str, Sensor]:
        """Each channel's sensor, in channel order: the taps that have one, then the spans."""
        places = [*self.taps.items(), *self.spans.items()]
        return {name: self.sensors[place.sensor] for name, place in places if place.sensor}

    def span_channels(self, span: str) -> tuple[str, ...]:
        """What measures a span: its differential transmitter, the gauges at both ends, or nothing."""
        ends = self.spans[span]
        return (span,) if ends.sensor else self._gauges(ends.inlet, ends.outlet)

    def pump_channels(self, pump: str) -> tuple[str, ...]:
        """The gauges at a pump's inlet and outlet, or nothing."""
        ends = self.pumps[pump]
        return self._gauges(ends.inlet, ends.outlet) if ends.inlet and ends.outlet else ()

    def _gauges(self, *taps: str) -> tuple[str, ...]:
        return taps if all(self.taps[tap].sensor for tap in taps) else ()

    def assumptions(self) -> dict[str, list[str]]:
        """The names marked `assumed`, by table."""
        tables = ("pipes", "fittings", "pumps", "sensors", "meters", "taps", "stretches")
        tables += ("drains", "gauging_tanks", "hand_meters", "hand_gauges")
        marked = {
            table: [name for name, entry in getattr(self, table).items() if entry.assumed] for table in tables
        }
        marked["tank"] = ["level"] if self.tank.assumed else []
        marked["site"] = ["altitude"] if self.site.assumed else []
        return {table: names for table, names in marked.items() if names}
