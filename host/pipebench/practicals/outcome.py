"""A run's results, in the sections that its practical asks for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipebench.bench import Bench, parse_bench
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.practicals.files import RunOrFolder, folder_of, kept_practical
from pipebench.practicals.hand import FIRST_HAND_POINT, stored_readings
from pipebench.practicals.model import Practical
from pipebench.practicals.reach import Reach
from pipebench.practicals.sweeps import Sweep, choose_drainings, choose_sweeps
from pipebench.practicals.system_curve import system_curve
from pipebench.recording import Run, open_run
from pipebench.results import Fact, Finding, Results
from pipebench.uncertainty import run_points


def practical_results(practical: Practical, run: RunOrFolder, student: bool = False) -> list[Results]:
    """The aim, a section for each thing studied, the run's set-up, and the questions.

    With `student`, they hold the readings and blank tables, and no answer. A part that was not done, or
    cannot be analysed, is a section that holds only a warning.
    """
    sections = _sections(practical, open_run(folder_of(run)), student)
    asked = tuple(Fact(f"{number}.", str(text)) for number, text in enumerate(practical.questions, 1))
    questions = Results(title=_("Questions"), facts=asked, simulated=sections[0].simulated)
    return [*sections, questions] if asked else sections


def report_sections(run: RunOrFolder, student: bool = False) -> list[Results]:
    """Any run's report: its practical's if it was made with one, and otherwise the general one."""
    from pipebench.report import handout, run_results

    if practical := kept_practical(run):
        return practical_results(practical, run, student)
    sections = run_results(folder_of(run))
    return handout(sections) if student else sections


def practical_page(practical: Practical, run: RunOrFolder, student: bool = False) -> str:
    """The same as one HTML file, with room under each question for its answer."""
    from pipebench.report import render_html

    sections = _sections(practical, open_run(folder_of(run)), student)
    return render_html(sections, title=str(practical.title), questions=list(map(str, practical.questions)))


def _sections(practical: Practical, run: Run, student: bool) -> list[Results]:
    # Reports and analyses are slow to import, and only the end of a practical needs them.
    from pipebench.report import run_overview

    bench = parse_bench(run.setup.bench_text, str(run.folder / "run.json"))
    facts = [Fact(_("Aim"), str(practical.aim))]
    if practical.experiment == "drain":
        sections = list(_drainings(practical, bench, run))
    else:
        sections = [*_sweeps(practical, bench, run), run_overview(run)]
        heights = [f"{name}: {tap.height:g} m" for name, tap in bench.taps.items() if tap.sensor]
        if heights and practical.experiment != "meter":
            facts.append(Fact(_("Heights of the transmitters"), "; ".join(heights)))
    if student:
        sections = list(map(_for_student, sections))
    first = Results(title=str(practical.title), facts=tuple(facts))
    return [replace(each, simulated=bool(run.info.get("simulated"))) for each in (first, *sections)]


def _for_student(section: Results) -> Results:
    from pipebench.report import handout

    if any(warning.code in ("not_done", "not_analysed") for warning in section.warnings):
        return section
    (handed,) = handout([section])
    # Working out the predicted heads is the exercise of a system curve, so their columns stay, blank.
    keys = {table.key for table in section.tables}
    if not {"points", "route_pipes"} <= keys:
        return handed
    heads = section.table("points")
    empty = dict.fromkeys(column.key for column in heads.columns)
    blank = replace(heads, rows=tuple(empty | {"point": row["point"]} for row in heads.rows))
    return replace(handed, tables=tuple(blank if t.key == "points" else t for t in handed.tables))


def _sweeps(practical: Practical, bench: Bench, run: Run) -> Iterator[Results]:
    points, experiment = run_points(run), practical.experiment
    sweeps = choose_sweeps(practical, Reach(bench))
    for sweep in sweeps:
        captured = [point for point in points if point.route == sweep.route]
        if not captured:
            yield _not_done(sweep.route)
        elif experiment == "system":
            yield system_curve(bench, sweep.route, captured)
        else:
            yield from _analyses(experiment, run, sweep)
    if experiment == "system" and points:
        yield _analysis("pump", run, "")


def _analyses(experiment: str, run: Run, sweep: Sweep) -> Iterator[Results]:
    for subject in sweep.subjects:
        if experiment == "meter":
            yield _analysis("meter", run, subject, route=sweep.route, column={"indicated": ""})
            if any("indicated" in row for rows in stored_readings(run).values() for row in rows):
                yield _analysis("meter", run, _("rotameter"), route=sweep.route)
        elif experiment == "pump":
            yield _analysis("pump", run, subject, route=sweep.route, pump=subject)
        elif experiment == "bernoulli":
            yield _analysis("bernoulli", run, subject, route=sweep.route)
        else:
            kind = "friction" if experiment == "friction" else "fitting"
            yield _analysis(kind, run, subject, route=sweep.route, span=subject)


def _drainings(practical: Practical, bench: Bench, run: Run) -> Iterator[Results]:
    stored = stored_readings(run)
    for point, draining in enumerate(choose_drainings(practical, bench), FIRST_HAND_POINT):
        subject = f"{draining.tank}, {1000 * draining.orifice_m:.4g} mm"
        if point in stored:
            area = bench.drains[draining.tank].area
            yield _analysis("drain", run, subject, where={"point": str(point)}, tank_area=area)
        else:
            yield _not_done(subject)


def _analysis(kind: str, run: Run, subject: str, **options: Any) -> Results:
    from pipebench.analysis import analyze

    try:
        analysis = analyze(kind, run.folder, **options)
    except InputError as error:
        finding = Finding("not_analysed", f"{error.cause} {error.remedy}")
        return Results(title=subject or _("The pumps"), warnings=(finding,))
    # The run's own section gives these once.
    repeated = {_("Bench"), _("Recorded"), _("Origin"), _("Source"), _("Other spans (--span)")}
    facts = tuple(fact for fact in analysis.facts if fact.label not in repeated)
    return replace(analysis, title=f"{analysis.title}: {subject}" if subject else analysis.title, facts=facts)


def _not_done(subject: str) -> Results:
    return Results(title=subject, warnings=(Finding("not_done", _("This part has no readings yet.")),))
