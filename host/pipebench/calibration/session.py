"""A guided calibration, whatever shows it. Nothing on the board changes until `accept`."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Self

from pipebench.bench import parse_bench
from pipebench.calibration import flow, model, planning, pressure
from pipebench.calibration.capture import Capture, Collection
from pipebench.calibration.match import propose_match
from pipebench.calibration.model import Basis, CalibrationError, Options, Proposal, RawPoint, Step
from pipebench.calibration.store import Record, Store, new_id, now, reading
from pipebench.calibration.worth import with_warnings
from pipebench.calibration.zero import propose_zero
from pipebench.errors import InputError, LinkError, Notice
from pipebench.i18n import _
from pipebench.link import Link, Setup
from pipebench.link.client import TIMEOUT_S
from pipebench_core import calibrated
from pipebench_core.reading import Reading

Watch = Callable[[Capture], None]

_PROPOSERS = {
    "zero": propose_zero,
    "match": propose_match,
    "pressure": pressure.propose_pressure,
    "flow": flow.propose_flow,
}
_LONGEST_WAIT_S = 300.0
_NEW_LEVEL = 0.02  # of the span


class Session:
    """Steps may be taken in any order, again, or not at all. Each point is saved as soon as it is kept.

    Only `measure` and `accept` use a link, so another thread may own it and feed `capture`.
    """

    def __init__(self, kind: str, setup: Setup, store: Store, options: Options | None = None) -> None:
        bench = parse_bench(setup.bench_text, "bench.toml")
        self.kind = kind
        self.store = store
        self.options = planning.completed(kind, bench, options or Options())
        self.basis = Basis(bench, setup.config, setup.calibration, self.options)
        self.steps = planning.plan(kind, self.basis)
        self.points: dict[int, RawPoint] = {}
        self.notes: list[Notice] = []
        self._saved = False

    @classmethod
    def resume(cls, kind: str, setup: Setup, store: Store) -> Self:
        """The unfinished session of this kind, with its options and points."""
        path = store.unfinished(kind)
        if not path.exists():
            raise InputError(
                _("There is no unfinished `{kind}` session.").format(kind=kind), _("Begin a new one.")
            )
        with reading(path) as saved:
            session = cls(kind, setup, store, Options(**saved["options"]))
            if saved["marks"] != session._marks():
                raise InputError(_("The bench has changed since that session began."), _("Begin a new one."))
            session.points = {int(index): RawPoint(**point) for index, point in saved["points"].items()}
        session._saved = True
        return session

    @property
    def next_step(self) -> int | None:
        """The index of the first step that has no point."""
        return next((index for index in range(len(self.steps)) if index not in self.points), None)

    def capture(self, index: int, *, unattended: bool = False) -> Capture:
        """Feed it readings, then `keep` its point. Unattended, it first waits for the step's pressure."""
        instrument, seconds = self.basis.instrument, self.options.seconds or 0.0
        if self.kind == "flow":
            return Collection(instrument, self.options.meter or "", seconds)
        return Capture(
            instrument, seconds, (lambda each: self._has_come(index, each)) if unattended else None
        )

    def keep(self, index: int, point: RawPoint, reference: float | None = None) -> None:
        """Keep or replace a step's point. Raises CalibrationError, keeping nothing, if it cannot be right."""
        point = point if reference is None else replace(point, reference=reference)
        if index < len(self.steps):
            point = replace(point, channels=self.steps[index].channels)
        self.check(point)
        self.points[index] = point
        self._save()

    def check(self, point: RawPoint) -> None:
        if self.kind in ("zero", "match"):
            model.require_still(point)
        elif point.reference is None or not math.isfinite(point.reference):
            raise CalibrationError(
                "no_reference", _("The point has no reference value."), _("Give what the reference shows.")
            )
        elif self.kind == "flow":
            flow.k_factor(self.basis, point)
        if self.kind in ("zero", "pressure"):
            for name in point.channels or self.options.channels:
                if name not in point.codes:
                    raise model.faulty(name)

    def planned_reference(self, step: Step, point: RawPoint) -> float:
        """What the reference of a `pressure` session shows when it is exactly at a step's target."""
        channel = self.basis.channels[(step.channels or self.options.channels)[0]]
        return pressure.reference_for(self.basis, channel, step.target, point)

    def drop(self, index: int) -> None:
        self.points.pop(index, None)
        self._save()

    def measure(
        self, link: Link, index: int, watch: Watch | None = None, *, unattended: bool = False
    ) -> RawPoint:
        """Wait for a step's point, without keeping it. A collection starts once settled, and stops itself."""
        capture = self.capture(index, unattended=unattended)
        link.discard_readings()
        if isinstance(capture, Collection):
            follow(link, capture, lambda: capture.settled, watch)
            capture.start()
            follow(link, capture, lambda: capture.elapsed_s >= capture.suggested_s, watch, math.inf)
            capture.stop()
        else:
            follow(link, capture, lambda: capture.done, watch, _LONGEST_WAIT_S + (self.options.seconds or 0))
        return capture.point()

    def propose(self) -> Proposal:
        """Fit the points kept so far. Raises CalibrationError, with the reason, if they cannot be right."""
        proposal = _PROPOSERS[self.kind](self.basis, self._ordered())
        notes = list(self.notes)
        if self.options.against and self.options.accuracy is None:
            assumed = (pressure.ASSUMED_ACCURACIES | flow.ASSUMED_ACCURACIES)[self.options.against]
            words = _("The reference is assumed good to {percent} %. Give its own figure with --accuracy.")
            notes.append(Notice("accuracy_assumed", words.format(percent=f"{assumed * 100:g}")))
        calibration = {**proposal.calibration, "id": new_id(proposal.calibration, self.store.simulated)}
        return with_warnings(
            self.basis, replace(proposal, calibration=calibration, notes=proposal.notes + notes)
        )

    def plot(self, path: Path | str | None = None, *, overwrite: bool = False) -> Path:
        """Draw the errors before and the residuals after, as PNG or SVG by the file's ending."""
        from pipebench.calibration.plot import proposal_plots, save_plots

        target = Path(path or self.store.unfinished(self.kind, ".png"))
        plots = proposal_plots(self.propose())
        save_plots(plots, target, simulated=self.store.simulated, overwrite=overwrite or not path)
        return target

    def accept(self, link: Link) -> Record:
        """Record the calibration on this computer, then write it to the board and read it back."""
        link.identify()
        setup = link.setup()
        if setup.config != self.basis.config or link.simulated != self.store.simulated:
            raise InputError(_("The bench has changed since that session began."), _("Begin a new one."))
        # The points are raw, so they hold even if the board was zeroed meanwhile.
        self.basis = replace(self.basis, calibration=setup.calibration)
        proposal = self.propose()
        self.store.keep_from_board(setup.calibration)
        record = Record(
            id=proposal.calibration["id"],
            kind=self.kind,
            date=now(),
            bench=self.store.bench,
            simulated=self.store.simulated,
            calibration=proposal.calibration,
            previous=link.hello.calibration,
            operator=self.options.operator,
            reference=self.options.reference or self.options.against or "",
            options=asdict(self.options),
            points=[asdict(point) for point in self._ordered()],
            outcome=proposal.to_json(),
        )
        self.store.add(record)
        link.write_calibration(record.calibration)
        with contextlib.suppress(OSError):  # there may be no plot, or a viewer may hold it open
            self.store.unfinished(self.kind, ".png").replace(self.store.path(record.id, ".png"))
        self.reject()
        return record

    def reject(self) -> None:
        """Forget the unfinished session."""
        if self._saved:
            self.store.unfinished(self.kind).unlink(missing_ok=True)

    def _ordered(self) -> list[RawPoint]:
        return [self.points[index] for index in sorted(self.points)]

    def _marks(self) -> list[list[float]]:
        config = self.basis.config
        return [calibrated.marks(each) for each in config["channels"] + config["meters"]]

    def _save(self) -> None:
        points = {str(index): asdict(point) for index, point in self.points.items()}
        content = {
            "kind": self.kind,
            "marks": self._marks(),
            "options": asdict(self.options),
            "points": points,
        }
        self.store.write(self.store.unfinished(self.kind), content)
        self._saved = True

    def _has_come(self, index: int, reading: Reading) -> bool:
        """Whether some channel has left the last point's pressure, or is near the reference's."""
        last, target = self.points.get(index - 1), self.steps[index].target
        if self.kind == "zero" or (self.kind == "match" and last is None):
            return True
        for position, (name, channel) in enumerate(self.basis.channels.items()):
            code = reading.mean_code(position)
            if name not in (self.steps[index].channels or self.options.channels) or code is None:
                continue
            now_pa, within = channel.nominal_pressure(code), _NEW_LEVEL * channel.span_pa
            moved = True
            if last and name in last.codes:
                wanted = abs(target - self.steps[index - 1].target)
                moved = abs(now_pa - channel.nominal_pressure(last.codes[name])) >= min(within, wanted / 2)
            near = abs(now_pa - target) < model.FAR_BEYOND * (channel.accuracy_pa + channel.step_pa)
            if moved and (near or self.kind == "match"):
                return True
        return False


def follow(
    link: Link,
    capture: Capture,
    until: Callable[[], bool],
    watch: Watch | None = None,
    longest_s: float = _LONGEST_WAIT_S,
) -> None:
    """Feed a capture from a link until something is true."""
    deadline = link.transport.monotonic() + longest_s
    while not until():
        if link.transport.monotonic() > deadline:
            raise CalibrationError(
                "not_settled",
                _("The reading has not settled."),
                _("Look for a leak, air or a swinging valve, and take the point again."),
            )
        received = link.next_reading(TIMEOUT_S)
        if received is None:
            raise LinkError(_("The board has stopped sending readings."), _("Check its cable."))
        capture.add(received)
        if watch:
            watch(capture)
