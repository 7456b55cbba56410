"""Points from a run, joined by their numbers with the readings in its manual.csv."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from pipebench.analysis.columns import column
from pipebench.analysis.gauging import water_at
from pipebench.analysis.model import Draft, Point, nominal, value
from pipebench.analysis.sheet import same_label
from pipebench.bench import parse_bench
from pipebench.errors import InputError
from pipebench.flag_words import describe_flag
from pipebench.i18n import _
from pipebench.recording import Run, open_run
from pipebench.results import Cell, Column, ResultTable
from pipebench.uncertainty import UncertainPoint, run_points
from pipebench_core import flags

_QUALIFYING = (flags.OUTSIDE_CALIBRATION, flags.PULSES_LOST, flags.FALLING)
# Noise alone moves the mean of a working transmitter by less than this part of its span.
_UNMOVED = 1e-4


class EvaluatedRun:
    """A run with its points worked out once, for several analyses in one language and one thread."""

    def __init__(self, run: Run | Path | str) -> None:
        self.run = run if isinstance(run, Run) else open_run(run_folder(run))
        self.bench = parse_bench(self.run.setup.bench_text, str(self.run.folder / "run.json"))
        self.points = run_points(self.run)


def run_folder(path: Path | str) -> Path:
    """A run may be named by one of the files that the recorder wrote."""
    path = Path(path)
    recorded = path.name in ("run.json", "points.csv", "readings.csv")
    return path.parent if recorded and path.with_name("run.json").is_file() else path


class RunPoints:
    def __init__(self, evaluated: EvaluatedRun, draft: Draft) -> None:
        self.run = run = evaluated.run
        self.bench = bench = evaluated.bench
        self._draft = draft
        self.measured = evaluated.points
        draft.from_run, draft.simulated = True, bool(run.info.get("simulated"))
        draft.gravity = bench.fluid.gravity
        draft.known["temperature"] = bench.fluid.temperature_c
        draft.fact(_("Bench"), bench.title or bench.name)
        draft.fact(_("Recorded"), str(run.info.get("started", "")))
        if draft.simulated:
            draft.fact(_("Origin"), _("Simulated: these are not measurements of a real bench."))
        self.numbers = {point.number for point in self.measured}
        if route := draft.options.route:
            bench.route(route)
            recorded = list(dict.fromkeys(point.route for point in self.measured))
            if recorded and route not in recorded:
                raise InputError(
                    _("The run has no points on the route {route}.").format(route=route),
                    _("Give {option} one of: {names}.").format(option="--route", names=", ".join(recorded)),
                )
            self.measured = [point for point in self.measured if point.route == route]

    def no_points(self) -> InputError:
        return InputError(
            _("The run in {folder} has no settled points.").format(folder=self.run.folder),
            _(
                "Record again, holding each flow for a few seconds after the view says settled; "
                "or put readings taken by hand in its manual.csv."
            ),
        )

    def routes(self) -> Counter[str]:
        """How many points each route has. With none at all, the routes that hand readings may be of."""
        chosen = [self._draft.options.route] if self._draft.options.route else list(self.bench.routes)
        return Counter([point.route for point in self.measured] or chosen)

    def points(
        self,
        routes: Sequence[str],
        channels: Callable[[str], Sequence[str]],
        add: Callable[[Point, UncertainPoint], None],
    ) -> list[Point]:
        """The points on `routes`. `channels` are those used on a route, and `add` fills in their results."""
        chosen = [each for each in self.measured if each.route in routes]
        if others := [route for route in self.routes() if route not in routes and self.measured]:
            self._draft.fact(_("Routes that do not apply"), ", ".join(others))
        sensors, points = self.bench.channel_sensors(), []
        qualified: dict[str, list[Point]] = {}
        for each in chosen:
            point = self._point(each)
            used = [*channels(each.route), self.bench.layout(each.route).meter]
            own = [flag for flag in each.flags if flag.rpartition(":")[0] in used]
            point.problem = "; ".join(map(describe_flag, own))
            for name in channels(each.route):
                if name in each.pressures_pa:
                    point.gauges[name] = (nominal(each.pressures_pa[name]), _UNMOVED * sensors[name].span)
            for flag in (flag for flag in own if flag.endswith(_QUALIFYING)):
                qualified.setdefault(flag, []).append(point)
            add(point, each)
            points.append(point)
        for flag, flagged in qualified.items():
            self._draft.warn("flagged", describe_flag(flag) + ".", flagged)
        self._state_calibration(chosen)
        if chosen:
            self._draft.raw_tables.append(_readings(chosen, channels))
        return points

    def _point(self, each: UncertainPoint) -> Point:
        fluid, celsius = self.bench.fluid, each.temperature_c
        density, viscosity = water_at(celsius)
        point = Point(
            str(each.number), (each.number,), celsius, fluid.density or density, fluid.viscosity or viscosity
        )
        point.texts |= {"route": each.route, "note": each.note}
        if each.flow_m3_s is not None:
            point.values["flow"] = point.values["metered"] = each.flow_m3_s
        return point

    def _state_calibration(self, chosen: list[UncertainPoint]) -> None:
        if names := list(dict.fromkeys(each.calibration or _("none") for each in chosen)):
            self._draft.fact(_("Calibration"), ", ".join(names))
        for notice in dict.fromkeys(notice for each in chosen for notice in each.status.warnings):
            self._draft.warn(notice.code, notice.message)

    def join(self, points: list[Point], by_hand: Sequence[Point], *, alone: bool = False) -> list[Point]:
        """The board's values stand; hand readings add what it has not measured."""
        numbered = {point.rows[0]: point for point in points}
        for hand in by_hand:
            number = same_label(hand.label)
            if not isinstance(number, float) or not number.is_integer():
                raise InputError(
                    _("manual.csv, row {row}: {text!r} is not a point's number.").format(
                        row=hand.rows[0], text=hand.label
                    ),
                    _("Under point, write the number that the reading has in points.csv."),
                )
            if point := numbered.get(int(number)):
                hand.texts = {k: v for k, v in hand.texts.items() if not k.startswith("coarse")}
                if "metered" in hand.values and "metered" in point.values:
                    hand.values.setdefault("indicated", hand["metered"])
                point.values = hand.values | point.values
                point.texts = hand.texts | point.texts
                point.working = hand.working + point.working
                point.problem = point.problem or hand.problem
            elif alone or int(number) not in self.numbers:
                hand.rows = (int(number),)
                numbered[int(number)] = hand
        return [numbered[number] for number in sorted(numbered)]


def _readings(chosen: list[UncertainPoint], channels: Callable[[str], Sequence[str]]) -> ResultTable:
    names = list(dict.fromkeys(name for each in chosen for name in channels(each.route)))
    flow = column("flow")
    columns = [
        column("point"),
        column("route"),
        Column(flow.key, flow.label, "m3/s", "L/min", flow.scale, "raw"),
    ]
    columns += [Column(f"{name}_pa", name, "Pa", "kPa", 0.001, "raw") for name in names]
    rows: list[dict[str, Cell]] = []
    for each in chosen:
        numbers = [each.flow_m3_s, *(each.pressures_pa.get(name) for name in names)]
        cells = [str(each.number), each.route, *(None if x is None else value(x) for x in numbers)]
        rows.append(dict(zip((c.key for c in columns), cells, strict=True)))
    return ResultTable("readings", _("The board's readings, averaged"), tuple(columns), tuple(rows))
