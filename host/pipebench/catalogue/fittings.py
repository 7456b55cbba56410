"""Loss coefficients of valves, fittings and changes of bore, in turbulent flow."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench.spelling import listed_name

CRANE = "Crane TP-410"
_UTM = "Anchundia and Mora (UTM)"
_ESPOCH = "Borja (ESPOCH, 2012)"
_CATOLICA = "Bustos and Barbosa (U. Católica de Colombia, 2020)"

_CLEAN_STEEL_ROUGHNESS_M = 0.0018 * 0.0254
# Crane's n for a butterfly valve falls above 8 in and again above 14 in.
_LARGE_BUTTERFLY_N = ((0.381, 25), (0.2286, 35))


class _Entry(NamedTuple):
    description: str
    n: float | None = None
    k: float = 0.0
    source: str = CRANE


_FITTINGS = {
    "elbow-90": _Entry(N_("standard 90° elbow"), 30),
    "elbow-45": _Entry(N_("standard 45° elbow"), 16),
    "elbow-90-long": _Entry(N_("long-radius 90° bend, r/D = 1.5"), 14),
    "mitre-90": _Entry(N_("90° mitre bend"), 60),
    "return-bend": _Entry(N_("close 180° return bend"), 50),
    "tee-run": _Entry(N_("tee, flow through the run"), 20),
    "tee-branch": _Entry(N_("tee, flow through the branch"), 60),
    "union": _Entry(N_("union"), 6, source=_UTM),
    "gate-valve": _Entry(N_("gate valve, open"), 8),
    "gate-valve-75": _Entry(N_("gate valve, three quarters open"), k=1.15, source=_CATOLICA),
    "gate-valve-50": _Entry(N_("gate valve, half open"), k=5.6, source=_CATOLICA),
    "gate-valve-25": _Entry(N_("gate valve, a quarter open"), k=24.0, source=_CATOLICA),
    "globe-valve": _Entry(N_("globe valve, open"), 340),
    "angle-valve": _Entry(N_("angle valve, open"), 150),
    "ball-valve": _Entry(N_("full-bore ball valve, open"), 3),
    "plug-valve": _Entry(N_("straight-way plug valve, open"), 18),
    "butterfly-valve": _Entry(N_("butterfly valve, open"), 45),
    "diaphragm-valve": _Entry(N_("weir diaphragm valve, open"), 149),
    "check-valve-swing": _Entry(N_("swing check valve, angled seat"), 100),
    "check-valve-clearway": _Entry(N_("swing check valve, straight"), 50),
    "check-valve-lift": _Entry(N_("lift check valve"), 600),
    "foot-valve-poppet": _Entry(N_("foot valve with strainer, poppet disc"), 420),
    "foot-valve-hinged": _Entry(N_("foot valve with strainer, hinged disc"), 75),
    "water-meter": _Entry(N_("disc water meter"), k=7.0, source=_ESPOCH),
    "entrance-sharp": _Entry(N_("flush, sharp-edged entrance"), k=0.5),
    "entrance-projecting": _Entry(N_("inward-projecting entrance"), k=0.78),
    "entrance-rounded": _Entry(N_("well-rounded entrance"), k=0.04),
    "exit": _Entry(N_("exit into a tank"), k=1.0),
}


@dataclass(frozen=True)
class Handbook:
    """A fitting's K in one bore. `n` is its Le/D, where the handbook gives K as n × f_t."""

    name: str
    description: str
    k: float
    n: float | None
    source: str


def fitting_names() -> list[str]:
    return list(_FITTINGS)


def fitting_name(typed: str) -> str:
    """The catalogue's spelling of a name. Raises InputError, with the near match, if it has none."""
    return listed_name(typed, _FITTINGS, "fitting")


def handbook_k(name: str, bore_m: float) -> Handbook:
    name = fitting_name(name)
    description, n, k, source = _FITTINGS[name]
    f_t = turbulent_friction_factor(bore_m)
    if name == "butterfly-valve":
        n = next((smaller for above_m, smaller in _LARGE_BUTTERFLY_N if bore_m > above_m), n)
    return Handbook(name, _(description), k if n is None else n * f_t, n, source)


def turbulent_friction_factor(bore_m: float) -> float:
    """Crane's f_t: clean steel pipe in fully rough flow, whatever the fitting is made of."""
    _check_bore(bore_m)
    return 0.25 / math.log10(_CLEAN_STEEL_ROUGHNESS_M / (3.7 * bore_m)) ** 2


def area_change_k(inlet_bore_m: float, outlet_bore_m: float, angle_deg: float = 180.0) -> float:
    """Crane's K of a cone with that included angle (180 is sudden), on the velocity in the smaller bore."""
    _check_bore(inlet_bore_m)
    _check_bore(outlet_bore_m)
    if not 0 < angle_deg <= 180:
        raise InputError(f"A cone cannot have an angle of {angle_deg:g}°.", "Give over 0° and up to 180°.")
    blocked = 1 - (min(inlet_bore_m, outlet_bore_m) / max(inlet_bore_m, outlet_bore_m)) ** 2
    sine = math.sin(math.radians(angle_deg / 2))
    if outlet_bore_m < inlet_bore_m:
        return (0.8 * sine if angle_deg <= 45 else 0.5 * math.sqrt(sine)) * blocked
    return (2.6 * sine if angle_deg <= 45 else 1.0) * blocked**2


def _check_bore(bore_m: float) -> None:
    if not 1e-4 <= bore_m <= 10:
        raise InputError(f"A bore of {bore_m:g} m is not between 0.1 mm and 10 m.", "Check its unit.")
