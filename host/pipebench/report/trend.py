"""What happened during a run: its readings against time, their flags, and its events."""

import math
from dataclasses import replace
from datetime import timedelta

from pipebench.errors import InputError
from pipebench.flag_words import describe_flag
from pipebench.i18n import _
from pipebench.recording import Run
from pipebench.report.envelope import Envelope, read_envelope
from pipebench.report.events import events_table
from pipebench.report.tabulate import like, named, series, table
from pipebench.results import Axis, Column, Fact, Finding, Plot, Results


def run_history(run: Run) -> Results:
    channels = [channel["name"] for channel in run.setup.config["channels"]]
    warnings = _interruptions(run)
    try:
        envelope = read_envelope(run, ["flow_m3_s", *(f"{x}_pa" for x in channels)])
    except (OSError, ValueError, InputError):
        message = _(
            "readings.csv is missing or has been altered, so there is no trend. The points do not need it."
        )
        warnings.append(Finding("damaged_readings", message))
        return Results(title="", tables=tuple(events_table(run)), warnings=tuple(warnings))
    if envelope.damaged_lines:
        message = _("readings.csv has {count} damaged line(s), from line {line}. The trend leaves them out.")
        message = message.format(count=envelope.damaged_lines, line=envelope.first_damaged_line)
        warnings.append(Finding("damaged_readings", message))
    extent = _("{count}, over {duration}").format(count=envelope.rows, duration=_clock(envelope.last_s or 0))
    pressures = {name: f"{name}_pa" for name in channels}
    plots = [
        *_plot(envelope, "trend_flow", _("Flow during the run"), like("flow"), {_("Flow"): "flow_m3_s"}),
        *_plot(envelope, "trend_pressure", _("Pressures during the run"), like("pressure"), pressures),
    ]
    flagged = table(
        "flagged_readings",
        _("Flags on the readings"),
        (named("flag", _("Flag")), Column("count", _("Readings"), origin="raw")),
        [(describe_flag(flag), count) for flag, count in envelope.flags.most_common()],
    )
    return Results(
        title="",
        facts=(Fact(_("Readings"), extent),) if envelope.rows else (),
        tables=(*events_table(run), *flagged),
        plots=tuple(plots),
        warnings=tuple(warnings),
    )


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).replace(" days,", " d").replace(" day,", " d")


def _interruptions(run: Run) -> list[Finding]:
    found = []
    if not run.info.get("ended"):
        found.append(Finding("cut_short", _("The recording was cut short, or is still going on.")))
    if count := sum(event["kind"] in ("lost", "gap", "reboot") for event in run.info.get("events", ())):
        message = _("The recording has {count} interruption(s). The events say when.").format(count=count)
        found.append(Finding("interrupted", message))
    return found


def _plot(envelope: Envelope, key: str, title: str, quantity: Column, names: dict[str, str]) -> list[Plot]:
    lines = {label: envelope.line(name) for label, name in names.items()}
    values = [value for line in lines.values() for _time, value in line if not math.isnan(value)]
    if not values:
        return []
    drawn = [each for label, line in lines.items() for each in series(label, line, "line", "measured")]
    # In a long run a short gap is thinner than the line, so each is marked as well.
    floor = min(values) - 0.04 * (max(values) - min(values))
    gaps = [(time_s, floor) for time_s in envelope.breaks_s(list(names.values()))]
    drawn += series(_("Missing or invalid readings"), gaps, "points", "label")
    seconds = envelope.last_s or 0
    unit, size = ("h", 3600) if seconds > 3 * 3600 else ("min", 60) if seconds > 300 else ("s", 1)
    time = replace(like("time"), display_unit=unit, scale=1 / size)
    return [Plot(key, title, Axis(time), Axis(quantity), tuple(drawn))]
