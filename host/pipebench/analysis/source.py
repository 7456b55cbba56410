"""Where an experiment's points come from: a table, a run, or a run with hand readings."""

from collections.abc import Sequence
from pathlib import Path

from pipebench.analysis.from_run import EvaluatedRun, RunPoints, run_folder
from pipebench.analysis.from_table import TablePoints
from pipebench.analysis.model import Draft, Point
from pipebench.analysis.roles import check_role
from pipebench.analysis.sheet import Sheet
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.recording.writer import MANUAL_FILE
from pipebench.tables import Table, read_table

FLOW_ROLES = ("flow", "volume", "mass", "time", "frequency", "indicated", "temperature")
DROP_ROLES = ("dp", "p_in", "p_out", "head")
_SIZES = ("bore", "outlet_bore", "orifice", "length", "outlet_length", "rise", "tank_bore", "tank_area")


class Source:
    def __init__(
        self, source: str | Path | Table | EvaluatedRun, kind: str, roles: Sequence[str], draft: Draft
    ) -> None:
        self.kind, self._draft = kind, draft
        self.run: RunPoints | None = None
        self.sheet: Sheet | None = None
        options, table = draft.options, None
        for role in options.accuracy:
            check_role(role, list(dict.fromkeys([*roles, *_SIZES])), "--accuracy")
        if isinstance(source, Table):
            table, self.name = source, source.source
        else:
            self.name = str(source.run.folder if isinstance(source, EvaluatedRun) else source)
            path = run_folder(self.name)
            if path.is_dir():
                self.run = RunPoints(
                    source if isinstance(source, EvaluatedRun) else EvaluatedRun(path), draft
                )
                path = path / MANUAL_FILE
            if self.run is None or _has_rows(path):
                table = read_table(path, options.sheet, decimal=options.decimal, separator=options.separator)
            elif not self.run.measured:
                raise self.run.no_points()
        draft.fact(_("Source"), self.name)
        if table is not None:
            self.sheet = Sheet(table, options, roles, one_flow=kind != "meter")

    def by_hand(self, *, grouped: bool = True, as_one: bool = False) -> TablePoints:
        """The table's points. `as_one` makes one of all its rows, unless they are grouped."""
        if self.sheet is None:
            raise InputError(
                _("This analysis needs readings taken by hand, and the run has no manual.csv."),
                _("Add one to its folder, with a column named point. docs/analysis.md lists the others."),
            )
        group = ("point" if self.run else self._draft.options.group) if grouped else None
        self._draft.grouped = group is not None
        return TablePoints(self.sheet, self._draft, self.kind, group, as_one=as_one)

    def points(self, measured: Sequence[Point] = (), *, head: bool = True) -> list[Point]:
        """The table's points, or the run's `measured` ones with their hand readings."""
        points = list(measured)
        if self.sheet is not None:
            hand = self.by_hand()
            if not any("flow" in point.values for point in points):
                hand.require_flow()
            if head and not points:
                hand.require_head()
            points = self.run.join(points, hand.points) if self.run else hand.points
        self._draft.points = points
        return points


def _has_rows(path: Path) -> bool:
    """A manual.csv that has only its header holds nothing yet."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return len(file.read(100_000).strip().splitlines()) > 1
