"""What a bench has besides its pipework and transmitters: parts and instruments that are read by eye."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from pipebench.bench.fields import ANY_CASE, PAIR, RISING, Flow, Percentage, Table, Text, quantity
from pipebench.bench.instruments import Pressure
from pipebench.bench.parts import Bore, PipeName, TapName

_Volume = Annotated[float, quantity("m3", "0.1 mL", "1000 m3")]
_Mass = Annotated[float, quantity("kg", "0.01 g", "10000 kg")]


class Drain(Table):
    """A tank of constant cross-section that empties through one of its orifices."""

    description: Text = ""
    area: Annotated[float, quantity("m2", "1 cm2", "100 m2")]
    orifices: Annotated[tuple[Bore, ...], Field(min_length=1, max_length=16)]
    head: Annotated[float, quantity("m", "1 mm", "100 m")] | None = None  # over the orifice, when full
    assumed: StrictBool = False

    @model_validator(mode="after")
    def _check_orifices(self) -> Self:
        if max(self.orifices) ** 2 >= self.area:
            raise ValueError("An orifice is as wide as the tank. Check the units of both.")
        return self


class GaugingTank(Table):
    """A vessel in which a `volume` or a `mass` of water is timed."""

    description: Text = ""
    volume: _Volume | None = None
    volume_step: _Volume | None = None
    mass: _Mass | None = None
    mass_step: _Mass | None = None
    assumed: StrictBool = False

    @model_validator(mode="after")
    def _check_one_measure(self) -> Self:
        if bool(self.volume or self.volume_step) == bool(self.mass or self.mass_step) or not (
            self.volume or self.mass
        ):
            raise ValueError("Give either volume or mass, and only that one's step.")
        return self


class HandMeter(Table):
    """A flow meter with no signal. Its loss, if that matters, is a fitting."""

    description: Text = ""
    kind: Annotated[Literal["rotameter", "orifice", "venturi", "water-meter"], ANY_CASE]
    range: Annotated[tuple[Flow, Flow], PAIR, RISING] | None = None
    step: Flow | None = None
    pipe: PipeName | None = None
    throat: Bore | None = None
    assumed: StrictBool = False

    @model_validator(mode="after")
    def _check_throat(self) -> Self:
        if self.kind in ("orifice", "venturi") and not (self.pipe and self.throat):
            raise ValueError("An orifice or a Venturi needs its pipe and its throat.")
        return self


class HandGauge(Table):
    """A dial gauge or a manometer, and the taps that it can be joined to."""

    description: Text = ""
    kind: Annotated[Literal["dial", "manometer"], ANY_CASE]
    taps: tuple[TapName, ...] = ()
    range: Annotated[tuple[Pressure, Pressure], PAIR, RISING] | None = None
    step: Annotated[float, quantity("Pa", "0.01 Pa", "100 bar")] | None = None
    accuracy: Percentage | None = None
    liquid_density: Annotated[float, quantity("kg/m3", "0.5 kg/m3", "14000 kg/m3")] | None = None
    assumed: StrictBool = False

    @model_validator(mode="after")
    def _check_liquid(self) -> Self:
        if (self.kind == "manometer") != (self.liquid_density is not None):
            raise ValueError("A manometer needs its liquid_density, and a dial has none.")
        return self
