"""Warnings about how a loss goes with the flow."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from pipebench.analysis.checks import DOUBT, against_the_trend, check_stuck, clearly_over, warn_where
from pipebench.analysis.fits import Fit, least_squares, power_law, student
from pipebench.analysis.model import Draft, Point, Uncertain, nominal, resolved
from pipebench.i18n import _
from pipebench.uncertainty import expanded

_FLOW_RANGE_FOR_EXPONENT = 1.2
_FLOW_RANGE_FOR_OFFSET = 1.5
_SMALLEST_OFFSET = 0.02  # of the greatest loss
_LOSS_FAULTS = ("loss_falls", "exponent", "zero_offset", "negative_loss")

Shape = Callable[[Point], float]


def check_signs(draft: Draft, name: str) -> None:
    flowing = [point for point in draft.points if name in point.values and point.number("flow") > 0]
    for point in flowing:
        if not resolved(point[name]):
            point.texts["status"] = _("unresolved")
    message = _(
        "the loss is smaller than its uncertainty. Raise the flow, calibrate, or use a finer instrument."
    )
    warn_where(draft, "unresolved", message, lambda point: "status" in point.texts)
    if backward := [point for point in flowing if clearly_over(-point[name], 0)]:
        message = _(
            "the loss is negative. Look for swapped taps, a zero offset, or a height or bore left out."
        )
        draft.warn("negative_loss", message, backward)
    top = max(abs(point.number("head_loss")) for point in draft.points)
    message = _("there is a loss with no flow. Zero the gauges and bleed their lines.")
    warn_where(
        draft,
        "zero_offset",
        message,
        lambda p: (
            p.number("flow") == 0 and any(clearly_over(s * p["head_loss"], 0.01 * top) for s in (1, -1))
        ),
    )


def fit_exponent(points: Sequence[Point], name: str) -> Fit | None:
    """n of h ∝ Qⁿ, where the flows differ enough to tell."""
    usable = [point for point in points if point.number(name) > 0 and "status" not in point.texts]
    flows = [point.number("flow") for point in usable]
    if len(usable) < 2 or max(flows) < _FLOW_RANGE_FOR_EXPONENT * min(flows):
        return None
    return power_law([point["flow"] for point in usable], [point[name] for point in usable])


def check_law(
    draft: Draft,
    points: Sequence[Point],
    name: str,
    shapes: Sequence[Shape],
    expected: tuple[float, float],
    slack: float,
) -> None:
    """`shapes` are the laws that the loss may follow, and `expected` the range of their exponents."""
    if falling := against_the_trend(
        [point for point in points if "status" not in point.texts], name, 1, 0.05
    ):
        message = _(
            "the loss does not rise with the flow as at the other points. "
            "Look for a mistyped time or reading, air in the lines, or a valve that moved."
        )
        draft.warn("loss_falls", message, falling)
    fit = fit_exponent(points, name)
    if fit and fit.standard_errors:
        exponent = nominal(fit.coefficients[1])
        gap = max(expected[0] - exponent, exponent - expected[1])
        if gap > max(slack, DOUBT * expanded(fit.propagated[1]), fit.standard_errors[1]):
            message = _(
                "the loss goes as the flow to the power {found:.2f}, where {expected} is expected. "
                "Look for a zero offset, a part that moves with the flow, or a wrong reading."
            )
            usual = "-".join(dict.fromkeys(f"{limit:.2g}" for limit in expected))
            draft.warn("exponent", message.format(found=exponent, expected=usual), points)
    if not falling and (offset := _offset(points, name, shapes)) is not None:
        message = _(
            "the loss tends to {offset:.2g} m, not to zero, as the flow stops. "
            "Zero the gauges and bleed their lines."
        )
        draft.warn("zero_offset", message.format(offset=nominal(offset)), points)
    # One of two gauges may rightly stand still, at a tank or an open end, if the loss behaves.
    misbehaves = any(warning.code in _LOSS_FAULTS for warning in draft.warnings)
    if misbehaves or draft.from_run or all(len(point.gauges) < 2 for point in points):
        check_stuck(draft, points, lambda low, high: high > 1.3 * low)
    _check_stuck_flow(draft, points, name)


def _offset(points: Sequence[Point], name: str, shapes: Sequence[Shape]) -> Uncertain | None:
    flows = sorted(point.number("flow") for point in points)
    settings = 1 + sum(high > 1.05 * low for low, high in pairwise(flows))
    if (settings < 4 and len(points) < 20) or flows[-1] < _FLOW_RANGE_FOR_OFFSET * flows[0]:
        return None
    losses = [point[name] for point in points]
    fits = [least_squares([[1.0, shape(point)] for point in points], losses) for shape in shapes]
    best = min((fit for fit in fits if fit), key=lambda fit: fit.squares, default=None)
    if best is None or best.standard_errors is None:
        return None
    offset = best.propagated[0]
    noise = student(best.freedom, 0.999) * best.standard_errors[0]
    floor = _SMALLEST_OFFSET * max(abs(nominal(loss)) for loss in losses)
    return offset if abs(nominal(offset)) > max(noise, DOUBT * expanded(offset), floor) else None


def _check_stuck_flow(draft: Draft, points: Sequence[Point], name: str) -> None:
    by_flow: dict[float, list[Point]] = {}
    for point in points:
        by_flow.setdefault(point.number("flow"), []).append(point)
    for same in by_flow.values():
        losses = sorted((point[name] for point in same), key=nominal)
        if (
            len(set(map(nominal, losses))) > 2
            and nominal(losses[0]) > 0
            and clearly_over(losses[-1] - 1.5 * losses[0], 0)
        ):
            message = _(
                "the flow does not move while the loss does. Look for a stuck meter or a copied cell."
            )
            draft.warn("stuck_channel", message, same)
