"""Every quantity that an analysis gives: its key, its label and its units."""

from functools import cache

from pipebench.i18n import N_, _, current_language
from pipebench.results import Column, Origin, unit_suffix

# SI unit, display unit, scale
_TEXT = _RATIO = ("", "", 1.0)
_PERCENT = ("", "%", 100.0)
_FLOW = ("m3/s", "L/min", 60_000.0)
_SPEED = ("m/s", "m/s", 1.0)
_METRES = ("m", "m", 1.0)
_MM = ("m", "mm", 1000.0)
_KPA = ("Pa", "kPa", 0.001)
_WATTS = ("W", "W", 1.0)
_SECONDS = ("s", "s", 1.0)

_Entries = dict[str, tuple[str, tuple[str, str, float]]]
_LABELS: _Entries = {
    "point": (N_("Point"), _TEXT),
    "row": (N_("Row"), _TEXT),
    "rows": (N_("Rows"), _TEXT),
    "route": (N_("Route"), _TEXT),
    "note": (N_("Note"), _TEXT),
    "tap": (N_("Tap"), _TEXT),
    "opening": (N_("Opening"), _TEXT),
    "arrangement": (N_("Arrangement"), _TEXT),
    "status": (N_("Status"), _TEXT),
}
_RAW: _Entries = {
    "temperature": (N_("Temperature"), ("degC", "°C", 1.0)),
    "frequency": (N_("Frequency"), ("Hz", "Hz", 1.0)),
    "indicated": (N_("Indicated flow"), _FLOW),
    "time": (N_("Time"), _SECONDS),
    "pressure": (N_("Pressure"), _KPA),
    "bore": (N_("Bore"), _MM),
    "outlet_bore": (N_("Outlet bore"), _MM),
    "orifice": (N_("Orifice or throat"), _MM),
    "length": (N_("Pipe between the taps"), _METRES),
    "outlet_length": (N_("Pipe of the outlet bore"), _METRES),
    "rise": (N_("Outlet gauge above inlet gauge"), _METRES),
    "height": (N_("Height"), _METRES),
    "position": (N_("Position"), _METRES),
    "tap_number": (N_("Tap, in the order of the flow"), _RATIO),
    "tank_bore": (N_("Tank diameter"), _MM),
    "tank_area": (N_("Tank cross-section"), ("m2", "cm²", 1e4)),
    "input_power": (N_("Input power"), _WATTS),
    "nameplate_power": (N_("Nameplate power"), _WATTS),
}
_MEASURED: _Entries = {
    "flow": (N_("Flow"), _FLOW),
    "timed": (N_("Timed flow"), _FLOW),
    "metered": (N_("Metered flow"), _FLOW),
    "velocity": (N_("Velocity"), _SPEED),
    "reynolds": (N_("Reynolds number"), _RATIO),
    "velocity_head": (N_("Velocity head"), _METRES),
    "drop": (N_("Piezometric head difference"), _METRES),
    "head_loss": (N_("Head loss"), _METRES),
    "pipe_loss": (N_("Loss in the pipe"), _METRES),
    "fitting_loss": (N_("Loss in the fitting"), _METRES),
    "friction_factor": (N_("Friction factor (Darcy)"), _RATIO),
    "roughness": (N_("Roughness"), _MM),
    "relative_roughness": (N_("Relative roughness"), _RATIO),
    "hazen_williams_c": (N_("Hazen-Williams C"), _RATIO),
    "exponent": (N_("Exponent of the flow"), _RATIO),
    "k": (N_("Loss coefficient K"), _RATIO),
    "k_standard_error": (N_("Standard error of K, from the scatter alone"), _RATIO),
    "k_mean": (N_("Mean of the points' K"), _RATIO),
    "le_over_d": (N_("Equivalent length Le/D"), _RATIO),
    "le_over_d_crane": (N_("Le/D with Crane's friction factor"), _RATIO),
    "kv": (N_("Kv, in m³/h at 1 bar"), _RATIO),
    "cv": (N_("Cv, in US gpm at 1 psi"), _RATIO),
    "handbook_ratio": (N_("Measured over handbook K"), _RATIO),
    "head": (N_("Head"), _METRES),
    "hydraulic_power": (N_("Hydraulic power"), _WATTS),
    "efficiency": (N_("Overall efficiency"), _PERCENT),
    "nameplate_ratio": (N_("Hydraulic over nameplate power"), _PERCENT),
    "shutoff_head": (N_("Head at no flow"), _METRES),
    "head_slope": (N_("Coefficient of Q"), ("s/m2", "m/(L/min)", 1 / 60_000)),
    "head_curvature": (N_("Coefficient of Q²"), ("s2/m5", "m/(L/min)²", 1 / 60_000**2)),
    "best_efficiency": (N_("Best efficiency"), _PERCENT),
    "best_efficiency_flow": (N_("Flow at the best efficiency"), _FLOW),
    "error": (N_("Error of the meter"), _PERCENT),
    "meter_factor": (N_("True over indicated flow"), _RATIO),
    "k_factor": (N_("K-factor"), ("1/m3", "1/L", 0.001)),
    "discharge_coefficient": (N_("Discharge coefficient"), _RATIO),
    "beta": (N_("Diameter ratio"), _RATIO),
    "pressure_head": (N_("Pressure head"), _METRES),
    "hydraulic_grade": (N_("Hydraulic grade line"), _METRES),
    "energy_grade": (N_("Energy grade line"), _METRES),
    "root_head": (N_("Square root of the head"), ("m0.5", "√m", 1.0)),
    "emptying_time": (N_("Time to empty, from the fit"), _SECONDS),
}
_PREDICTED: _Entries = {
    "predicted_friction_factor": (N_("Predicted friction factor"), _RATIO),
    "smooth_friction_factor": (N_("Smooth-pipe friction factor"), _RATIO),
    "predicted_friction_loss": (N_("Predicted pipe friction"), _METRES),
    "predicted_fitting_loss": (N_("Predicted loss in fittings"), _METRES),
    "predicted_head": (N_("Maker's head"), _METRES),
    "handbook_k": (N_("Handbook K"), _RATIO),
    "handbook_roughness": (N_("Handbook roughness"), _MM),
    "handbook_c": (N_("Handbook Hazen-Williams C"), _RATIO),
    "ideal_velocity": (N_("Velocity with no loss"), _SPEED),
    "ideal_flow": (N_("Flow with no loss"), _FLOW),
}
_ORIGINS: dict[Origin, _Entries] = {
    "label": _LABELS,
    "raw": _RAW,
    "measured": _MEASURED,
    "predicted": _PREDICTED,
}
_ALL = {name: (origin, *entry) for origin, entries in _ORIGINS.items() for name, entry in entries.items()}


def column(name: str) -> Column:
    return _column(name, current_language())


@cache
def _column(name: str, _language: str) -> Column:
    origin, label, (unit, display_unit, scale) = _ALL[name]
    return Column(name + unit_suffix(unit), _(label), unit, display_unit, scale, origin)  # type: ignore[arg-type]
