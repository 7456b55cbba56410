"""A run's events, in the reader's language. A run stores them as they were said when it was recorded."""

import re

from pipebench.i18n import N_, _
from pipebench.recording import Run
from pipebench.report.tabulate import like, named, table
from pipebench.results import ResultTable

_KINDS = {
    "lost": N_("The board stopped answering"),
    "waiting": N_("Waiting for the board"),
    "clock": N_("The computer's clock changed"),
    "back": N_("The board answered again"),
    "gap": N_("Readings are missing"),
    "reboot": N_("The board restarted"),
    "route": N_("Change of route"),
    "problem": N_("Problem at start-up"),
    "setup": N_("Change of configuration"),
    "calibration": N_("Change of calibration"),
    "pulled": N_("Points saved on the board"),
    "note": N_("Note"),
    "discard": N_("Point discarded"),
    "mismatch": N_("Check of the valves"),
}
_MESSAGES = (
    N_("The board has stopped sending readings."),
    N_("The board is back."),
    N_("{count} reading(s) did not arrive."),
    N_("The board restarted. Water that passed meanwhile was not counted."),
    N_("The board was off for a time that is not known."),
    N_("The route is now {route}."),
    N_("The board's configuration has changed."),
    N_("The calibration is now none."),
    N_("The calibration is now {name}."),
    N_("These points were saved on the board, which has no calendar."),
    N_("Point {number} was discarded."),
)
_PATTERNS = {words: re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+)", re.escape(words)) for words in _MESSAGES}


def events_table(run: Run) -> list[ResultTable]:
    columns = (like("time"), named("event", _("Event")), named("message", _("Detail")))
    rows = [
        (event["time_s"], _(_KINDS.get(event["kind"], str(event["kind"]))), _said(event))
        for event in run.info.get("events", ())
    ]
    return table("events", _("Events"), columns, rows)


def _said(event: dict[str, object]) -> str:
    message = str(event["message"])
    if event["kind"] != "note":
        for words, pattern in _PATTERNS.items():
            if found := re.fullmatch(pattern, message):
                return _(words).format(**found.groupdict())
    return message
