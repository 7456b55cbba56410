"""The warnings that predicting a bench and sizing a line have in common."""

from collections.abc import Iterator

from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core import hydraulics

_BLASIUS_UP_TO = 1e5
_PLAUSIBLE_VELOCITY_M_S = 15.0
_HAZEN_WILLIAMS_LEAST_BORE_M = 0.05
_HAZEN_WILLIAMS_MOST_VELOCITY_M_S = 3.0
_NPSH_MARGIN = 1.1


def flow_cautions(
    pipe: str,
    bore_m: float,
    velocity_m_s: float,
    reynolds: float,
    method: str,
    *,
    turbulent_only: bool = False,
) -> Iterator[Notice]:
    def notice(code: str, message: str) -> Notice:
        return Notice(code, message.format(pipe=pipe, re=f"{reynolds:.0f}", v=f"{velocity_m_s:.3g}"))

    regime = hydraulics.regime(reynolds)
    if regime == hydraulics.TRANSITION:
        message = _("In the pipe {pipe}, Re is {re}: the flow is in transition, so f is uncertain.")
        yield notice("transition_regime", message)
    elif regime == hydraulics.LAMINAR:
        message = _(
            "In the pipe {pipe}, Re is {re}: the flow is laminar, and handbook K is for turbulent flow."
        )
        if turbulent_only or method == "hazen-williams":
            message += " " + _("So is the friction formula in use.")
        yield notice("laminar_regime", message)
    elif method == "blasius" and reynolds > _BLASIUS_UP_TO:
        message = _("In the pipe {pipe}, Re is {re}: Blasius's formula holds up to 100000.")
        yield notice("formula_out_of_range", message)
    elif method == "hazen-williams" and (
        bore_m < _HAZEN_WILLIAMS_LEAST_BORE_M or velocity_m_s > _HAZEN_WILLIAMS_MOST_VELOCITY_M_S
    ):
        message = _("The pipe {pipe} is outside the range of Hazen-Williams: bores from 50 mm, up to 3 m/s.")
        yield notice("formula_out_of_range", message)
    if velocity_m_s > _PLAUSIBLE_VELOCITY_M_S:
        message = _("In the pipe {pipe}, the velocity is {v} m/s. Check the units of the flow and the bore.")
        yield notice("implausible_velocity", message)


def npsh_cautions(available_m: float, required_m: float | None, *, site_known: bool) -> Iterator[Notice]:
    figures = {"available": f"{available_m:.2f}", "required": f"{required_m or 0:.2f}"}
    if available_m <= 0:
        message = _("The NPSH available is {available} m: the water would boil before it reached the pump.")
        yield Notice("cavitation", message.format(**figures))
    elif required_m and available_m < required_m:
        message = _("The pump will cavitate: it requires an NPSH of {required} m and has {available} m.")
        yield Notice("cavitation", message.format(**figures))
    elif required_m and available_m < _NPSH_MARGIN * required_m:
        message = _("The NPSH available, {available} m, is less than 10 % above the {required} m required.")
        yield Notice("npsh_margin_low", message.format(**figures))
    if not site_known:
        message = _("No altitude is given, so NPSH is for sea level. It falls by about 1.1 m every 1000 m.")
        yield Notice("sea_level_assumed", message)
