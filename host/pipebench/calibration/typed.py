"""Calibrating from files: a typed table of readings and references, or an earlier record's raw points."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipebench.bench import parse_bench
from pipebench.calibration import pressure
from pipebench.calibration.fitting import PolynomialFit, fit_polynomial
from pipebench.calibration.model import (
    CalibrationError,
    Judged,
    Options,
    RawPoint,
    not_monotonic,
    require_points,
)
from pipebench.calibration.session import Session
from pipebench.calibration.store import Record, Store, reading
from pipebench.errors import InputError, Notice
from pipebench.i18n import _
from pipebench.link import Setup
from pipebench.tables import Table, read_table
from pipebench.tables.headers import plain, split_header
from pipebench.units import parse_quantity
from pipebench_core import water
from pipebench_core.transducers import Channel

_HEADERS = {
    "reading": ("reading", "readings", "lectura", "lecturas"),
    "reference": ("reference", "references", "referencia", "patron"),
    "volume": ("volume", "volumen"),
    "mass": ("mass", "masa", "peso"),
    "tare": ("tare", "tara"),
    "time": ("time", "tiempo"),
    "pulses": ("pulses", "pulsos"),
    "frequency": ("frequency", "frecuencia"),
    "temperature": ("temperature", "temperatura", "temperature_c"),
}
_AS_IN_ANALYSES = ("volume", "mass", "time", "frequency", "temperature")  # so `V (L)` and `t (s)` do too
_MOST_SESSION_POINTS = 500
_DOUBTFUL_FRACTION = 0.02  # of the references' range
_TURNING_BACK = 0.25  # likewise
_OUTLYING = 6.0  # standard deviations of the other points


@dataclass(frozen=True)
class TableFit(Judged):
    """The reference as a polynomial in the reading, each in its column's own unit."""

    fit: PolynomialFit
    readings: list[float]
    references: list[float]
    rows: list[int]
    reading_unit: str | None
    reference_unit: str | None
    doubts: list[Notice]
    notes: list[Notice]

    @property
    def errors_before(self) -> list[float] | None:
        """Reading less reference, unless they are plainly different things."""
        errors = np.subtract(self.readings, self.references)
        alike = (
            self.reading_unit == self.reference_unit and np.abs(errors).max() < np.ptp(self.references) / 4
        )
        return errors.tolist() if alike else None

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            **self.fit.to_json(),
            "reading_unit": self.reading_unit,
            "reference_unit": self.reference_unit,
            "rows": self.rows,
            "errors_before": self.errors_before,
            "residuals": (-self.fit.residuals).tolist(),
            "verdict": self.verdict,
            "warnings": [asdict(notice) for notice in self.doubts + self.notes],
        }


def fit_table(
    path: Path | str, degree: int = 1, *, sheet: str | None = None, decimal: str | None = None
) -> TableFit:
    """Fit a table with the columns `reading` and `reference`. It changes nothing."""
    table = read_table(path, sheet, decimal=decimal)
    headers = [_required(table, "reading"), _required(table, "reference")]
    rows, (readings, references), notes = _complete_rows(table, [table.numbers(each) for each in headers])
    fit = fit_polynomial(readings, references, degree)
    require_points(len(rows), len(set(references)), 2)
    fit.require_monotonic(table.source)
    # A line is monotonic whatever it is fitted to, so the points are looked at as well.
    ordered = np.array(references)[np.argsort(readings)]
    turns = [(np.maximum.accumulate(each) - each).max() for each in (ordered, -ordered)]
    if min(turns) > _TURNING_BACK * np.ptp(references):
        raise not_monotonic(table.source)
    doubts = []
    if fit.residual_sd > _DOUBTFUL_FRACTION * np.ptp(references):
        words = _("The points scatter widely about the fit. Look at the residuals for a mistake or a curve.")
        doubts.append(Notice("large_residual", words))
    if (odd := _outlier(fit, references)) is not None:
        words = _("Row {row} is far from the curve through the others. Check it.")
        doubts.append(Notice("outlier", words.format(row=rows[odd])))
    units = [table.unit(each) for each in headers]
    return TableFit(fit, readings, references, rows, units[0], units[1], doubts, notes)


def load_session_file(
    kind: str,
    setup: Setup,
    store: Store,
    path: Path | str,
    options: Options | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Session:
    """A session with the file's points. A table of references alone gives the steps, still to be measured."""
    options = options or Options()
    if Path(path).suffix.lower() == ".json":
        return _from_record(kind, setup, store, Path(path), options)
    table = read_table(path, sheet, decimal=decimal)
    if len(table) > _MOST_SESSION_POINTS:
        raise InputError(
            _("{file} has more than {most} rows.").format(file=table.source, most=_MOST_SESSION_POINTS),
            _("Give one row for each settled point."),
        )
    return (_flow_session if kind == "flow" else _pressure_session)(kind, setup, store, table, options)


def _from_record(kind: str, setup: Setup, store: Store, path: Path, options: Options) -> Session:
    record = Record.read(path)
    record.require_for(setup.config, store.simulated)
    if record.kind != kind:
        raise InputError(
            _("{file} is of a `{kind}` session.").format(file=path, kind=record.kind),
            _("Give it to that kind of session."),
        )
    given = {
        key: value for key, value in asdict(options).items() if value and value != getattr(Options(), key)
    }
    with reading(path):
        session = Session(kind, setup, store, Options(**(record.options | given)))
        points = [RawPoint(**point) for point in record.points]
        _fill(session, list(range(1, len(points) + 1)), points)
    return session


def _flow_session(kind: str, setup: Setup, store: Store, table: Table, options: Options) -> Session:
    by_mass = _find(table, "mass") is not None and options.against != "volume"
    amounts = _si(table, _required(table, "mass" if by_mass else "volume"), "kg" if by_mass else "m3")
    if by_mass and (tare := _find(table, "tare")):
        tares = _si(table, tare, "kg")
        amounts = [None if a is None or t is None else a - t for a, t in zip(amounts, tares, strict=True)]
        options = replace(options, tare_kg=0.0)
    session = Session(kind, setup, store, replace(options, against="mass" if by_mass else "volume"))
    frequency = None if _find(table, "pulses") else _find(table, "frequency")
    counts = _si(table, frequency, "Hz") if frequency else table.numbers(_required(table, "pulses"))
    times = _si(table, _required(table, "time"), "s")
    rows, columns, session.notes = _complete_rows(table, [amounts, times, counts])
    temperatures, points = _temperatures(table), []
    for row, amount, time_s, count in zip(rows, *columns, strict=True):
        hertz = count if frequency else count / time_s if time_s else 0.0
        point = RawPoint(temperatures.get(row), frequencies_hz={session.options.meter or "": hertz})
        points.append(
            replace(point, reference=amount, duration_s=time_s, pulses=None if frequency else count)
        )
    _fill(session, rows, points)
    return session


def _pressure_session(kind: str, setup: Setup, store: Store, table: Table, options: Options) -> Session:
    sensors = parse_bench(setup.bench_text, "bench.toml").channel_sensors()
    chosen = Session(kind, setup, store, options)
    channels = [chosen.basis.channels[name] for name in chosen.options.channels]
    found = {c.name: _codes(table, c, sensors[c.name].signal_unit, len(channels) == 1) for c in channels}
    codes = {name: column for name, column in found.items() if column is not None}
    missing = [name for name in found if name not in codes]
    if missing and (kind == "zero" or (options.channels and codes) or (kind == "match" and not codes)):
        raise _no_column(table, missing[0])
    if not codes and _find(table, "reading"):
        raise InputError(
            _("{file} does not say which transmitter its readings are of.").format(file=table.source),
            _("Name it with --channel, or head the column with its name."),
        )
    columns = list(codes.values())
    if kind == "pressure":
        columns.append(_si(table, _required(table, "reference"), chosen.steps[0].asks or "Pa"))
    rows, columns, notes = _complete_rows(table, columns)
    if not codes:
        require_points(len(rows), len(rows), chosen.options.degree + 2)
        applied = [pressure.applied_pa(chosen.basis, channels[0], RawPoint(reference=x)) for x in columns[0]]
        session = Session(kind, setup, store, replace(options, targets=applied))
        words = _("No column of the file is named after a transmitter, so the readings are the board's.")
        session.notes = [*notes, Notice("read_from_board", words)]
        return session
    session = Session(kind, setup, store, replace(options, channels=list(codes)))
    session.notes = notes
    if any(each.adjusted for each in channels) and not all(_find(table, f"{name}_code") for name in codes):
        words = _("Pressures in the file are taken as read with no calibration on the board.")
        notes.append(Notice("readings_uncalibrated", words))
    temperatures = _temperatures(table)
    meters = {
        meter: dict(zip(table.row_numbers, table.numbers(header), strict=True))
        for meter in session.basis.bench.meters
        if (header := _find(table, f"{meter}_hz"))
    }
    points = [
        RawPoint(
            temperatures.get(row),
            codes=dict(zip(codes, values, strict=False)),
            frequencies_hz={meter: column[row] for meter, column in meters.items()},
            reference=values[-1] if kind == "pressure" else None,
        )
        for row, *values in zip(rows, *columns, strict=True)
    ]
    _fill(session, rows, points)
    return session


def _fill(session: Session, rows: list[int], points: list[RawPoint]) -> None:
    for row, point in zip(rows, points, strict=True):
        try:
            session.check(point)
        except CalibrationError as error:
            cause = _("Row {row}: {cause}").format(row=row, cause=error.cause)
            raise CalibrationError(error.code, cause, error.remedy) from None
    session.steps, session.points = [], dict(enumerate(points))


def _codes(table: Table, channel: Channel, signal_unit: str, alone: bool) -> list[float | None] | None:
    """A channel's column, of converter codes, signals or uncalibrated pressures."""
    if header := _find(table, f"{channel.name}_code"):
        return table.numbers(header)
    header = _find(table, channel.name) or (_find(table, "reading") if alone else None)
    if header is None:
        return None
    try:
        return [None if x is None else x / channel.signal(1.0) for x in _si(table, header, signal_unit)]
    except InputError:
        at_zero = channel.nominal_pressure(0.0)
        return [None if x is None else (x - at_zero) / channel.pa_per_code for x in _si(table, header, "Pa")]


def _temperatures(table: Table) -> dict[int, float | None]:
    header = _find(table, "temperature")
    if header is None:
        return {}
    values = _si(table, header, "degC") if table.unit(header) else table.numbers(header)
    for row, value in zip(table.row_numbers, values, strict=True):
        if value is not None and not water.MIN_TEMPERATURE_C <= value <= water.MAX_TEMPERATURE_C:
            cause = _("The water's temperature is outside 0 to 80 °C.")
            raise InputError(
                _("Row {row}: {cause}").format(row=row, cause=cause), _("Check it and its unit.")
            )
    return dict(zip(table.row_numbers, values, strict=True))


def _find(table: Table, role: str) -> str | None:
    names = {plain(name) for name in _HEADERS.get(role, (role,))}
    found = [
        header
        for header in table.headers
        if names & {plain(header), plain(split_header(header.partition(" #")[0])[0])}
    ]
    if not found and role in _AS_IN_ANALYSES:
        from pipebench.analysis.roles import recognise

        found = [each.header for each in recognise(table, _AS_IN_ANALYSES, set()).get(role, ()) if each.unit]
    if len(found) > 1:
        raise InputError(
            _("{file} has more than one column for {role}.").format(file=table.source, role=role),
            _("Rename or remove all but one."),
        )
    return found[0] if found else None


def _required(table: Table, role: str) -> str:
    if header := _find(table, role):
        return header
    raise _no_column(table, role)


def _no_column(table: Table, role: str) -> InputError:
    return InputError(
        _("{file} needs a column headed {role}.").format(file=table.source, role=role),
        _("Rename one of these: {headers}.").format(headers=", ".join(table.headers[:40])),
    )


def _si(table: Table, header: str, unit: str) -> list[float | None]:
    typed = table.unit(header)
    if not typed:
        raise InputError(
            _("The column {header!r} has no unit.").format(header=header),
            _("Write it in the header, in brackets."),
        )
    return [None if x is None else parse_quantity(f"{x!r} {typed}", unit) for x in table.numbers(header)]


def _complete_rows(
    table: Table, columns: list[list[float | None]]
) -> tuple[list[int], list[list[float]], list[Notice]]:
    """The rows that have every number, their columns, and a warning that names the rest."""
    kept = [index for index in range(len(table)) if all(column[index] is not None for column in columns)]
    if not kept:
        raise InputError(
            _("No row of {file} has all the numbers that this needs.").format(file=table.source),
            _("Look for an empty column, or one of text."),
        )
    rows = [table.row_numbers[index] for index in kept]
    left = sorted({*table.row_numbers, *(each.row for each in table.skipped)} - set(rows))
    words = _("These rows lack a number, and are left out: {rows}.")
    notes = [Notice("rows_left_out", words.format(rows=", ".join(map(str, left[:30]))))] if left else []
    return rows, [[column[index] or 0.0 for index in kept] for column in columns], notes


def _outlier(fit: PolynomialFit, references: list[float]) -> int | None:
    """The point whose externally studentised residual is beyond belief, if there is one."""
    freedom = fit.degrees_of_freedom
    if freedom < 4 or fit.residual_sd < 1e-9 * np.ptp(references):
        return None
    leverage = np.sum(fit.effects(fit.x) ** 2, axis=0) / fit.residual_sd**2
    squares = (fit.residuals / fit.residual_sd) ** 2 / np.maximum(1 - leverage, 1e-9)
    worst = int(squares.argmax())
    return worst if squares[worst] * (freedom - 1) > _OUTLYING**2 * (freedom - squares[worst]) else None
