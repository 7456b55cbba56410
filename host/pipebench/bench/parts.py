"""The kinds of pipe, fitting and pump that a bench is built from."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, StrictBool, model_validator

from pipebench import catalogue
from pipebench.bench.fields import PAIR, Flow, Height, Table, Text, quantity, reference
from pipebench.errors import InputError
from pipebench_core import hydraulics

Coefficient = Annotated[float, Field(strict=True, ge=0, le=1e6)]
FrictionFactor = Annotated[float, Field(strict=True, ge=0.005, le=0.1)]
PipeName = Annotated[str, reference("pipes")]
TapName = Annotated[str, reference("taps")]
Bore = Annotated[float, quantity("m", "0.5 mm", "2 m")]
Tolerance = Annotated[float, quantity("m", "0 mm", "1 m")]
Head = Annotated[float, quantity("head", "0 m", "2000 m")]
Efficiency = Annotated[float, quantity("1", "1 %", "100 %")]
Curve = tuple[tuple[float, float], ...]

BORE_TOLERANCE = 0.01


@contextmanager
def _as_problem() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ValueError(f"{error.cause} {error.remedy}") from None


class Pipe(Table):
    """What is not given comes from the catalogue, by `size` and `standard` or by `material`."""

    description: Text = ""
    size: Text | None = None
    standard: Text | None = None
    material: Text | None = None
    bore: Bore
    roughness: Annotated[float, quantity("m", "0 mm", "10 mm")]
    c: Annotated[float, Field(strict=True, ge=40, le=170)] | None = None
    f_t: FrictionFactor | None = None
    typed_bore_tolerance: Tolerance | None = Field(None, alias="bore_tolerance")
    assumed: StrictBool = False

    @property
    def bore_tolerance(self) -> float:
        """How far the true bore may be from `bore`, either way."""
        return BORE_TOLERANCE * self.bore if self.typed_bore_tolerance is None else self.typed_bore_tolerance

    @model_validator(mode="before")
    @classmethod
    def _look_up(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        size, standard, material = (data.get(key) for key in ("size", "standard", "material"))
        if (size is None) != (standard is None) or (size is not None and "bore" in data):
            raise ValueError("Give either bore, or both size and standard.")
        found: dict[str, Any] = {}
        with _as_problem():
            if size is not None:
                listed = catalogue.pipe_size(str(size), str(standard))
                found["bore"] = f"{listed.bore_m} m"
                material = listed.material if material is None else material
            if material is not None:
                wall = catalogue.material(str(material))
                found |= {"roughness": f"{wall.roughness_m} m", "c": wall.hazen_williams_c}
        return found | data

    @model_validator(mode="after")
    def _check_roughness(self) -> Self:
        if self.roughness > 0.1 * self.bore:
            raise ValueError("roughness is over a tenth of the bore. Check the units of both.")
        return self


def _check_catalogue_name(name: str) -> str:
    with _as_problem():
        return catalogue.fitting_name(name)


def _check_loss_curve(points: Curve) -> Curve:
    points = tuple(sorted(point for point in points if point != (0, 0)))
    if not points or any(b[0] < 1.001 * a[0] or b[1] <= a[1] for a, b in pairwise(((1e-9, 0), *points))):
        raise ValueError("The loss must rise with the flow, from none at no flow. Check the points.")
    if any(b[1] / a[1] > (b[0] / a[0]) ** 4 for a, b in pairwise(points)):
        raise ValueError("The loss rises faster than the fourth power of the flow. Check the units.")
    return points


_LossPoint = Annotated[tuple[Flow, Annotated[float, quantity("loss", "0 m", "2000 m")]], PAIR]


class Fitting(Table):
    """A kind of fitting. Exactly one key says what it loses."""

    description: Text = ""
    k: Coefficient | None = None
    n: Coefficient | None = None
    le_d: Coefficient | None = None
    catalogue: Annotated[str, AfterValidator(_check_catalogue_name)] | None = None
    curve: Annotated[tuple[_LossPoint, ...], Field(max_length=20), AfterValidator(_check_loss_curve)] = ()
    inlet: PipeName | None = Field(None, alias="from")
    outlet: PipeName | None = Field(None, alias="to")
    angle: Annotated[float, quantity("deg", "1 deg", "180 deg")] | None = None
    assumed: StrictBool = False
    _bores: tuple[float, float] | None = PrivateAttr(None)  # of inlet and outlet; the bench fills it in

    @model_validator(mode="after")
    def _check_one_coefficient(self) -> Self:
        if [self.k, self.n, self.le_d, self.catalogue, self.curve or None, self.inlet].count(None) != 5:
            raise ValueError(
                "Give either k, or n for K = n × f_t, or one of le_d, catalogue, curve, and from with to."
            )
        if (self.inlet is None) != (self.outlet is None) or (self.angle and self.inlet is None):
            raise ValueError("A change of bore needs both from and to, and only it has an angle.")
        return self

    def fixed_k_in(self, pipe: Pipe) -> float:
        """The K that does not depend on the flow: none for `le_d` and `curve`."""
        if self._bores:
            k = catalogue.area_change_k(*self._bores, self.angle or 180)
            return k * (pipe.bore / min(self._bores)) ** 4
        if self.catalogue:
            listed = catalogue.handbook_k(self.catalogue, pipe.bore)
            return hydraulics.fitting_k(listed.n, pipe.f_t) if listed.n and pipe.f_t else listed.k
        return hydraulics.fitting_k(self.n, pipe.f_t or 0) if self.n else self.k or 0.0

    def k_in(self, pipe: Pipe) -> float:
        """One K on the pipe's velocity, to compare with: `le_d` at f_t, and `curve` at its last point."""
        if self.curve:
            flow, loss = self.curve[-1]
            return loss / hydraulics.velocity_head(hydraulics.velocity(flow, pipe.bore))
        if self.le_d:
            return self.le_d * (pipe.f_t or catalogue.turbulent_friction_factor(pipe.bore))
        return self.fixed_k_in(pipe)


def _check_head_curve(points: Curve) -> Curve:
    if len({round(flow, 9) for flow, _ in points}) < 3:
        raise ValueError("A parabola needs at least three different flows. Add points.")
    if min(points)[1] <= max(points)[1]:
        raise ValueError("The head must be lower at the highest flow than at the lowest. Check the points.")
    return points


def _sort_by_flow(points: Curve) -> Curve:
    if len({flow for flow, _ in points}) < len(points):
        raise ValueError("Two points have the same flow. Remove one.")
    return tuple(sorted(points))


# One value, which holds at every flow, is kept as a curve of one point.
_VALUE_OR_POINTS = BeforeValidator(lambda typed: typed if isinstance(typed, list) else [["0 L/s", typed]])
_HeadPoints = tuple[Annotated[tuple[Flow, Head], PAIR], ...]
_EfficiencyPoints = tuple[Annotated[tuple[Flow, Annotated[float, quantity("1", "0 %", "100 %")]], PAIR], ...]


class Pump(Table):
    """A pump, with the maker's points against flow and the taps that measure its head."""

    description: Text = ""
    curve: Annotated[_HeadPoints, AfterValidator(_check_head_curve)] = ()
    power: Annotated[float, quantity("W", "1 W", "10000 kW")] | None = None  # on the nameplate
    efficiency: Annotated[_EfficiencyPoints, _VALUE_OR_POINTS, AfterValidator(_sort_by_flow)] = ()
    motor_efficiency: Efficiency | None = None
    npsh_required: Annotated[_HeadPoints, _VALUE_OR_POINTS, AfterValidator(_sort_by_flow)] = ()
    height: Height | None = None
    inlet: TapName | None = None
    outlet: TapName | None = None
    assumed: StrictBool = False

    @model_validator(mode="after")
    def _check_taps(self) -> Self:
        if (self.inlet is None) != (self.outlet is None):
            raise ValueError("Give both inlet and outlet, or neither.")
        return self
