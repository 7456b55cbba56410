"""Calibrations, their results and their history, as tables in the terminal."""

from typing import TYPE_CHECKING

from pipebench.cli.tables import print_table
from pipebench.i18n import _

if TYPE_CHECKING:
    from pipebench.calibration import History, Proposal
    from pipebench.calibration.typed import TableFit


def show_proposal(proposal: "Proposal") -> None:
    scale, unit = (100, "%") if proposal.kind == "flow" else (1e-3, "kPa")
    headings = [_("Before"), _("After"), "U95"]
    details = ["linearity_pa", "hysteresis_pa"] if proposal.kind == "pressure" else []
    headings += [_("Linearity"), _("Hysteresis")] if details else []
    print("\n" + _("The largest error at these points, in {unit}:").format(unit=unit))
    print_table(
        ["", *(f">{heading}" for heading in headings)],
        [
            [
                result.name,
                _scaled(result.worst_before, scale, "+"),
                _scaled(result.worst_after, scale, "+"),
                _scaled(result.u95, scale),
                *(_scaled(result.details[key], scale) for key in details),
            ]
            for result in proposal.results
        ],
    )
    if proposal.kind == "flow":
        (meter,) = proposal.results
        columns = (meter.at, meter.details["k_factors_per_m3"], meter.before, meter.after)
        print_table(
            (">L/min", ">" + _("pulses/L"), f">{_('Before')}, %", f">{_('After')}, %"),
            [
                (f"{flow * 6e4:.4g}", f"{k / 1000:#.4g}", _scaled(before, 100, "+"), _scaled(after, 100, "+"))
                for flow, k, before, after in zip(*columns, strict=True)
            ],
        )
    print(f"\n{proposal.verdict_words}")


def show_table_fit(table: "TableFit") -> None:
    fit = table.fit
    terms = ["c0", "c1·x", *(f"c{power}·x^{power}" for power in range(2, fit.degree + 1))]
    print(_("reference = {formula}, where x is the reading").format(formula=" + ".join(terms)))
    print_table(
        ("", ">" + _("Coefficient"), ">" + _("Standard error")),
        [
            (f"c{power}", f"{value:.10g}", f"{error:.2g}")
            for power, (value, error) in enumerate(zip(fit.coefficients, fit.standard_errors, strict=True))
        ],
    )
    before = table.errors_before
    widest = float(abs(fit.residuals).max()) or 1.0
    print_table(
        [
            *(f">{h}" for h in (_("Row"), _("Reading"), _("Reference"), _("Before"), _("After"))),
            _("Residual"),
        ],
        [
            (
                str(row),
                f"{table.readings[index]:.8g}",
                f"{table.references[index]:.8g}",
                f"{before[index]:+z.3g}" if before else "-",
                f"{-fit.residuals[index]:+z.3g}",
                _dot(-fit.residuals[index] / widest),
            )
            for index, row in enumerate(table.rows)
        ],
    )
    print("\n" + _("Residual standard deviation: {value}").format(value=f"{fit.residual_sd:.3g}"))
    print(table.verdict_words)


def show_history(history: "History") -> None:
    mark = " (" + _("SIMULATED") + ")" if history.simulated else ""
    print(f"{history.bench}{mark}: {history.folder}")
    if history.status:
        print(_("On the board: {id}").format(id=history.in_use or _("no calibration")))
    print_table(
        ("", "Id", _("Date"), _("Kind"), _("Operator"), _("Reference")),
        [
            (
                "*" if record.id == history.in_use else "",
                record.id,
                record.date[:16].replace("T", " "),
                record.kind,
                *record.credits(),
            )
            for record in history.records
        ],
    )
    if history.drift:
        print("\n" + _("Drift: how far each correction moved since it was last set."))
    print_table(
        ("", "Id", ">" + _("Days"), ">" + _("Zero") + ", kPa", ">" + _("Mid-range") + ", kPa", ">K, %"),
        [
            (
                each.name,
                each.id,
                f"{each.days:.0f}",
                _scaled(each.zero_pa, 1e-3, "+"),
                _scaled(each.mid_range_pa, 1e-3, "+"),
                _scaled(each.k_fraction, 100, "+"),
            )
            for each in sorted(history.drift, key=lambda each: (len(each.name), each.name))
        ],
    )


def _scaled(value: float | None, scale: float, sign: str = "") -> str:
    return "-" if value is None else f"{value * scale:{sign}z.{3 if scale < 1 else 2}f}"


def _dot(fraction: float) -> str:
    cells = [*" " * 10, "|", *" " * 10]
    cells[round(10 + 10 * fraction)] = "o"
    return "".join(cells)
