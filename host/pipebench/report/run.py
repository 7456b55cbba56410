"""All that a run shows: its overview, then each analysis that it allows."""

import contextlib
import gc
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pipebench.analysis import analyze, bernoulli, drain, fitting, friction, meter, pump
from pipebench.analysis.from_run import EvaluatedRun
from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.recording import Run
from pipebench.recording.writer import MANUAL_FILE
from pipebench.report.comparison import compare_points
from pipebench.report.instruments import instruments_table, pipes_table, sessions_table
from pipebench.report.predicted import assumptions, route_fact
from pipebench.report.tabulate import findings, named, table
from pipebench.report.trend import run_history
from pipebench.results import Fact, Finding, Results
from pipebench.uncertainty import UncertainPoint, calibration_status
from pipebench.uncertainty.evaluator import coefficient_kind

_COLLECTOR = threading.Lock()
_BY_HAND = ("meter", "drain")
_TITLES = {
    each.__name__.rpartition(".")[2]: each.TITLE
    for each in (friction, fitting, pump, meter, bernoulli, drain)
}


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Uncertain numbers are millions of small objects. Searching them for cycles takes 40 % of the time."""
    with _COLLECTOR:
        usual = gc.get_threshold()
        gc.set_threshold(100_000)
        try:
            yield
        finally:
            gc.set_threshold(*usual)


@_collecting_seldom()
def run_results(run: Run | Path | str) -> list[Results]:
    """The overview comes first. Its table `not_analysed` says which analyses the run does not allow."""
    evaluated = EvaluatedRun(run)
    run, bench, points = evaluated.run, evaluated.bench, evaluated.points
    overview = _overview(run, bench, points)
    analyses: list[Results] = []
    refused: list[tuple[str, str]] = []
    for kind, english in _TITLES.items():
        for span in _spans(bench, points, kind) or [None]:
            title = _(english) + (f": {span}" if span else "")
            if kind in _BY_HAND and not (run.folder / MANUAL_FILE).is_file():
                refused.append((title, _("It needs readings taken by hand, and the run has no manual.csv.")))
                continue
            try:
                analysis = analyze(kind, evaluated, span=span)
            except InputError as error:
                refused.append((title, f"{error.cause} {error.remedy}"))
                continue
            if kind == "meter" and not analysis.results:
                refused.append((title, _("manual.csv has no timed gauging to check the meter against.")))
            else:
                # The overview gives these once.
                facts = [fact for fact in analysis.facts if fact.label not in _overview_labels()]
                analyses.append(replace(analysis, title=title, facts=tuple(facts)))
    columns = (named("analysis", _("Analysis")), named("reason", _("Why not")))
    left = table("not_analysed", _("Analyses that this run does not allow"), columns, refused)
    return [replace(overview, tables=(*overview.tables, *left)), *analyses]


def run_overview(run: Run | Path | str) -> Results:
    """Set-up, calibration, events, trend, and the points beside their predictions."""
    evaluated = EvaluatedRun(run)
    return _overview(evaluated.run, evaluated.bench, evaluated.points)


def _overview_labels() -> set[str]:
    return {_("Bench"), _("Recorded"), _("Origin"), _("Source"), _("Other spans (--span)")}


def _spans(bench: Bench, points: Sequence[UncertainPoint], kind: str) -> list[str]:
    """The spans that the board measured, of one straight pipe for friction, or with fittings."""
    wanted, found = {"friction": "f", "fitting": "k"}.get(kind), set()
    for layout in map(bench.layout, {point.route for point in points} if wanted else ()):
        for span, steps in layout.spans.items():
            if bench.span_channels(span) and coefficient_kind([layout.steps[i] for i in steps]) == wanted:
                found.add(span)
    return [span for span in bench.spans if span in found]


def _overview(run: Run, bench: Bench, points: Sequence[UncertainPoint]) -> Results:
    started = datetime.fromisoformat(run.info["started"])
    try:
        history = run_history(run)
        first = run.setup.calibration
        ids = list(dict.fromkeys(point.calibration for point in points)) or [first["id"] if first else None]
        routes = list(dict.fromkeys(point.route for point in points)) or [run.info["identity"]["route"]]
        facts = tuple(_facts(run, bench, started, routes, history.facts))
    except (KeyError, TypeError) as error:
        raise InputError(
            _("{file} is damaged ({error}).").format(file=run.folder / "run.json", error=repr(error)),
            _("Restore it from a copy."),
        ) from error
    statuses = [point.status for point in points]
    statuses = statuses or [calibration_status(run.setup.config, first, started.date())]
    warnings = [*findings(notice for status in statuses for notice in status.warnings), *history.warnings]
    if not points:
        warnings.append(Finding("no_points", _("The run has no settled points.")))
    compared = compare_points(bench, points)
    return Results(
        title=_("Run {name}").format(name=run.folder.resolve().name),
        facts=facts,
        tables=(
            *compared.tables,
            *instruments_table(run, bench, ids, started.date()),
            *sessions_table(run, ids),
            *pipes_table(bench, routes),
            *history.tables,
        ),
        plots=(*compared.plots, *history.plots),
        warnings=tuple(warnings),
        simulated=bool(run.info.get("simulated")),
    )


def _facts(
    run: Run, bench: Bench, started: datetime, routes: Sequence[str], extent: Sequence[Fact]
) -> Iterator[Fact]:
    versions = run.info["versions"]
    yield Fact(_("Bench"), bench.title or bench.name)
    yield Fact(_("Recorded"), started.strftime("%Y-%m-%d %H:%M (UTC%z)"))
    yield from extent
    board = f"{run.info['board']['name']} ({versions['platform']}), firmware {versions['firmware']}"
    yield Fact(_("Board"), f"{board}, pipebench {versions['pipebench']}")
    yield from (route_fact(bench, route) for route in routes)
    yield from assumptions(bench)
    if any(bench.routes[route].throttle for route in routes):
        words = _("It is for valves wide open, so a throttled point lies above it, on the pump curve.")
        yield Fact(_("System curve"), words)
