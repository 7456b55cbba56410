"""Points from a user's table."""

import math
from collections.abc import Sequence

from pipebench.analysis.columns import column
from pipebench.analysis.gauging import FEW_STEPS, Instruments, water_at
from pipebench.analysis.model import Draft, Point, nominal, rows_named
from pipebench.analysis.options import checked_size
from pipebench.analysis.pressures import Heads, disagreement
from pipebench.analysis.roles import ROLES
from pipebench.analysis.sheet import Channel, Sheet, same_label
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.results import Cell, Column, Finding, ResultTable, Value, unit_suffix
from pipebench.tables.table import quoted
from pipebench.uncertainty import rectangular
from pipebench_core import water

MAX_POINTS = 5000
_LISTED_READINGS = 20_000
_ASSUMED_C, _ASSUMED_LIMIT_C = 20.0, 5.0
_HOTTEST_LIKELY_C = 50.0


class TablePoints:
    def __init__(self, sheet: Sheet, draft: Draft, kind: str, group: str | None, *, as_one: bool) -> None:
        self.sheet, self._draft, self._kind = sheet, draft, kind
        self.instruments = Instruments(sheet, draft)
        self._assumed_c = rectangular(
            draft.known.get("temperature", _ASSUMED_C), _ASSUMED_LIMIT_C, "temperature"
        )
        self._check_temperatures()
        whole = [("1", list(range(len(sheet.rows))))]
        self.groups = whole if as_one and group is None else self._groups(group)
        if len(self.groups) > MAX_POINTS:
            raise InputError(
                _("{count} points are more than the {limit} that an analysis takes.").format(
                    count=len(self.groups), limit=MAX_POINTS
                ),
                _("Average repeats with --group HEADER, or choose rows with --where HEADER=VALUE."),
            )
        self._heads = Heads(self.instruments, draft, kind)
        self.points = [self._point(label, indices) for label, indices in self.groups]
        self.instruments.name_outliers()
        self._take_sizes()
        self._describe()
        self._name_notes()
        draft.raw_tables.append(self._readings())
        if len(sheet.rows) > _LISTED_READINGS:
            text = _("All are used, but only the first {count} are listed.").format(count=_LISTED_READINGS)
            draft.fact(_("Readings taken by hand"), text)

    def require_flow(self) -> None:
        channels = self.sheet.channels
        if any(name in point.values for point in self.points for name in ("flow", "indicated")):
            return
        self.sheet.refuse_unitless("flow", "indicated", "volume", "mass", "time", "frequency")
        if "frequency" in channels:
            raise InputError(
                _("The flow is a meter's frequency, but its K-factor is not known."),
                _("Give it like --pulses-per-litre 12."),
            )
        if not {"flow", "indicated"} & set(channels) and not self._is_timed():
            raise self.lacking(_("a flow, a frequency, or a volume or mass with its time"), "flow")

    def require_head(self) -> None:
        if not self._heads.ways:
            self.sheet.refuse_unitless("dp", "p_in", "p_out", "head")
            if self._kind == "drain":
                raise self.lacking(_("the head of water over the outlet"), "head")
            raise self.lacking(_("a pressure difference, two gauges (p_in and p_out), or a head"), "dp")

    def lacking(self, what: str, role: str) -> InputError:
        return InputError(
            _("{file} has no column that gives {what}.").format(file=self.sheet.table.source, what=what),
            _("Name one with --column {role}=HEADER. Its columns are: {headers}.").format(
                role=role, headers=quoted(self.sheet.table.headers)
            ),
        )

    def _is_timed(self) -> bool:
        return "time" in self.sheet.channels and bool({"volume", "mass"} & set(self.sheet.channels))

    def _groups(self, header: str | None) -> list[tuple[str, list[int]]]:
        if header is None:
            return [(str(row), [index]) for index, row in enumerate(self.sheet.rows)]
        texts = self.sheet.texts(header)
        keys = {text: same_label(text) for text in set(texts)}
        groups: dict[float | str, tuple[str, list[int]]] = {}
        for index, text in enumerate(texts):
            groups.setdefault(keys[text], (text, []))[1].append(index)
        return list(groups.values())

    def _check_temperatures(self) -> None:
        channel = self.sheet.channels.get("temperature")
        found = [(row, t) for i, row in enumerate(self.sheet.rows) for t in channel.at(i)] if channel else []
        for row, celsius in found:
            if not water.MIN_TEMPERATURE_C <= celsius <= water.MAX_TEMPERATURE_C:
                raise InputError(
                    _(
                        "Row {row}: water at {celsius:g} °C is outside the 0 to 80 °C that pipebench covers."
                    ).format(row=row, celsius=celsius),
                    _("Check the temperature and its unit."),
                )
        if hot := [row for row, celsius in found if celsius > _HOTTEST_LIKELY_C]:
            self._warn("unit_slip", _("the water is over 50 °C. Is the temperature in °F?"), hot)
        if found and len(found) < len(self.sheet.rows):
            # A temperature noted now and then says more than the usual assumption does.
            mean = math.fsum(celsius for _row, celsius in found) / len(found)
            self._assumed_c = rectangular(mean, 2.0, "temperature")

    def _point(self, label: str, indices: list[int]) -> Point:
        sheet, instruments = self.sheet, self.instruments
        temperature = instruments.mean("temperature", indices)
        temperature = self._assumed_c if temperature is None else temperature
        point = Point(label, tuple(sheet.rows[i] for i in indices), temperature, *water_at(temperature))
        point.texts |= {role: texts[indices[0]] for role, texts in sheet.labels.items()}
        for role in ("indicated", "reference", "frequency", "power", "flow"):
            if (mean := instruments.mean(role, indices)) is not None:
                name = {"power": "input_power", "flow": "metered"}.get(role, role)
                point.values[name] = mean
        if self._is_timed():
            instruments.timed_flow(point, indices)
        self._choose_flow(point)
        self._heads.add(point, indices)
        for role in ("bore", "height", "position", "time"):
            if role in sheet.channels and (found := sheet.channels[role].at(indices[0])):
                point.values[role] = found[0]
        if indices[-1] - indices[0] >= len(indices) and not self._draft.from_run:
            point.texts["scattered"] = label
        return point

    def _choose_flow(self, point: Point) -> None:
        channels, pulses = self.sheet.channels, self._draft.options.pulses_per_litre
        sources = {
            "timed": "mass" if "mass" in channels else "volume",
            "metered": "flow",
            "indicated": "indicated",
        }
        if pulses and "frequency" in point.values and "metered" not in point.values:
            hz = point["frequency"]
            point.work("metered", hz / (1000 * pulses), "Q = f / K", "{} / {}", hz, 1000 * pulses)
            sources["metered"] = "frequency"
        found = [name for name in sources if name in point.values]
        if not found:
            return
        point.values["flow"] = point[found[0]]
        for name in found[: None if self._kind == "meter" else 1]:
            channel = channels[sources[name]]
            if name != "timed":
                reading = point.number("frequency" if channel.role == "frequency" else name)
                if 0 < abs(reading) < FEW_STEPS * channel.step * 0.999:
                    point.texts["coarse"] = channel.role
        if self._kind != "meter" and found[:2] == ["timed", "metered"]:
            other = channels[sources["metered"]]
            slack = 0.03 * point.number("timed") + (other.step if other.role == "flow" else 0.0)
            if abs(point.number("timed") - point.number("metered")) > slack:
                raise disagreement(point, channels[sources["timed"]], other)

    def _take_sizes(self) -> None:
        for role in ("bore", "length"):
            channel = self.sheet.channels.get(role)
            sizes = {checked_size(role, x) for x in channel.columns[0] if x is not None} if channel else set()
            if len(sizes) == 1:
                self._draft.known[role] = self._draft.with_tolerance(role, sizes.pop())
            elif channel and sizes:
                self._draft.known[role] = InputError(
                    _("The rows differ in {header!r}, and this analysis is of one pipe.").format(
                        header=channel.headers[0]
                    ),
                    _("Choose its rows with --where HEADER=VALUE."),
                )
            else:
                self.sheet.refuse_unitless(role)

    def _describe(self) -> None:
        sheet, draft = self.sheet, self._draft
        used = {*sheet.label_headers.values(), *("point",) * draft.from_run}
        for name, wanted in sheet.options.where.items():
            used.add(sheet.table.find(name))
            count = _("{count} of {total}").format(count=len(sheet.rows), total=len(sheet.table))
            draft.fact(_("Rows chosen"), f"{sheet.table.find(name)} = {wanted} ({count})")
        if sheet.doubtful_rows:
            reason = _("its label is not the one chosen, but may be a slip for it")
            self._warn(
                "left_out", _("left out ({reason}).").format(reason=reason), sorted(set(sheet.doubtful_rows))
            )
        if sheet.options.group:
            used.add(sheet.table.find(sheet.options.group))
            draft.fact(_("Repeats grouped by"), sheet.table.find(sheet.options.group))
        for role, channel in sheet.channels.items():
            used |= set(channel.headers)
            draft.fact(f"{_(ROLES[role].label)} ({role})", self._about(channel))
        for role, header in sheet.label_headers.items():
            draft.fact(f"{_(ROLES[role].label)} ({role})", _("column {headers}").format(headers=repr(header)))
        if unused := [header for header in sheet.table.headers if header not in used]:
            draft.fact(_("Columns not used"), quoted(unused))
        for skipped in sheet.table.skipped[:20]:
            draft.fact(_("Not a reading"), f"{rows_named([skipped.row])}: {skipped.text[:80]}")
        if "temperature" not in sheet.channels and not draft.from_run:
            text = _("Not given, so {celsius:g} °C is assumed, within 5 °C.")
            draft.fact(_("Temperature"), text.format(celsius=nominal(self._assumed_c)))
        if not sheet.options.accuracy:
            text = _(
                "Not stated (--accuracy), so the intervals leave out the errors of hand-read instruments."
            )
            draft.fact(_("Accuracy"), text)

    def _about(self, channel: Channel) -> str:
        parts = [_("given as {text}").format(text=channel.name)]
        if channel.headers:
            parts = [_("column {headers}").format(headers=quoted(channel.headers)), channel.unit]
        if channel.step:
            parts.append(_("steps of {step:.3g}").format(step=channel.step / channel.scale))
        if accuracy := self.sheet.options.accuracy.get(channel.role):
            parts.append(_("accuracy {text}").format(text=accuracy))
        return ", ".join(parts)

    def _name_notes(self) -> None:
        """A cell without a number, in a row that other repeats make up for, would otherwise pass unseen."""
        sheet, table = self.sheet, self.sheet.table
        owners = {
            index: point
            for point, (_l, group) in zip(self.points, self.groups, strict=True)
            for index in group
        }
        unread: dict[str, list[int]] = {}
        for channel in sheet.channels.values():
            for header, values in zip(channel.headers, channel.columns, strict=False):
                texts = table.texts(header)
                for index in (i for i, number in enumerate(values) if number is None):
                    text, point = texts[sheet.indices[index]][:40], owners[index]
                    is_timing = channel.role in ("time", "volume", "mass") and "timed" in point.values
                    if text or (is_timing and index not in self.instruments.row_flows):
                        reason = _("{header!r} holds {text!r}, not a number").format(header=header, text=text)
                        point.problem = point.problem or reason
                        unread.setdefault(reason, []).append(sheet.rows[index])
        for reason, rows in list(unread.items())[:50]:
            self._warn("not_a_number", f"{reason}.", rows)
        first, last = table.row_numbers[0], table.row_numbers[-1]
        if others := [each.row for each in table.skipped if each.kind == "other_table"]:
            self._warn("left_out", _("left out ({reason}).").format(reason=_("under another header")), others)
        remarks = [each for each in table.skipped if each.kind == "remark" and first < each.row < last]
        for skipped in remarks[:50]:
            self._warn("left_out", _("left out ({reason}).").format(reason=skipped.text[:80]), [skipped.row])

    def _warn(self, code: str, message: str, rows: Sequence[int]) -> None:
        place = f"manual.csv, {rows_named(rows).lower()}" if self._draft.from_run else rows_named(rows)
        self._draft.warnings.append(Finding(code, f"{place}: {message}", tuple(rows)))

    def _readings(self) -> ResultTable:
        sheet = self.sheet
        columns, cells = [column("row"), column("point")], []
        for role, channel in sheet.channels.items():
            for number, values in enumerate(channel.columns if channel.headers else (), 1):
                key = role + (f"_{number}" if len(channel.columns) > 1 else "") + unit_suffix(channel.si)
                label = _(ROLES[role].label) + (f" {number}" if len(channel.columns) > 1 else "")
                shown = ("°C", 1.0) if channel.si == "degC" else (channel.unit, 1 / channel.scale)
                columns.append(Column(key, label, channel.si, *shown, "raw"))
                cells.append(values)
        if flows := self.instruments.row_flows:
            columns.append(column("timed"))
            cells.append([flows.get(index) for index in range(len(sheet.rows))])
        labels = {index: label for label, indices in self.groups for index in indices}
        rows: list[dict[str, Cell]] = []
        for index, row in enumerate(sheet.rows[:_LISTED_READINGS]):
            numbers = [None if (x := values[index]) is None else Value(x) for values in cells]
            rows.append(dict(zip((c.key for c in columns), [str(row), labels[index], *numbers], strict=True)))
        key = "manual_readings" if self._draft.from_run else "readings"
        return ResultTable(key, _("Readings taken by hand"), tuple(columns), tuple(rows))
