"""Doing from a computer what the board's buttons do."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from pipebench.errors import InputError, LinkError, PipebenchError
from pipebench.i18n import N_, _
from pipebench.link import Link, RefusedError
from pipebench_core import display_units, outcomes, zeroing

UNITS: tuple[str, ...] = display_units.NAMES

_BUSY = "busy"
_FAILURES = {
    _BUSY: (N_("The board is already saving a point or zeroing."), N_("Wait for it, or cancel it.")),
    outcomes.CANCELLED: (N_("It was cancelled, and the board changed nothing."), N_("Ask for it again.")),
    outcomes.UNSETTLED: (
        N_("The readings did not settle within a minute."),
        N_("Leave the valves alone, and bleed any air from the lines."),
    ),
    outcomes.FULL: (
        N_("The board's storage is full. Nothing was overwritten."),
        N_("Copy its points and make room with `pipebench pull --erase`."),
    ),
    outcomes.STORAGE: (N_("The board could not write to its storage."), N_("Run `pipebench doctor`.")),
    zeroing.FLOWING: (
        N_("The taps were not zeroed: water is flowing through {subject}."),
        N_("Stop the pumps, and wait until the water is still."),
    ),
    zeroing.FAULTY: (N_("The taps were not zeroed: {subject} is faulty."), N_("Run `pipebench doctor`.")),
    zeroing.TOO_FAR: (
        N_("The taps were not zeroed: {subject} is too far from the others."),
        N_("Look for air in its line, a closed valve or a running pump."),
    ),
}


class ActionError(PipebenchError):
    """The board did not save a point or zero its taps. `outcome` is the reason's code."""

    def __init__(self, outcome: str, subject: str | None = None) -> None:
        cause, remedy = _FAILURES.get(outcome, _FAILURES[outcomes.STORAGE])
        super().__init__(_(cause).format(subject=subject), _(remedy))
        self.outcome = outcome


@dataclass(frozen=True)
class ReadoutState:
    """The `state` message: see docs/protocol.md."""

    units: str
    settled: bool
    alarms: list[str]
    points: int
    most_points: int
    last_point: int
    action: str | None
    token: int | None
    progress: float
    outcome: str | None
    subject: str | None
    display_answers: bool | None
    presses: list[int]
    held: list[bool]

    @property
    def busy(self) -> bool:
        return self.action is not None and self.outcome is None


Watch = Callable[[ReadoutState], None]


def readout_state(link: Link) -> ReadoutState:
    return ReadoutState(**link.request("readout"))


def select_units(link: Link, name: str) -> None:
    """Choose the display's units, from `UNITS`."""
    if name not in UNITS:
        raise InputError(f"The display has no units {name!r}.", f"Choose one of: {', '.join(UNITS)}.")
    link.request("units", name=name)


def save_point(link: Link, watch: Watch | None = None) -> int:
    """Have the board average a settled window and store it. Returns the point's number there.

    `watch` is given each state meanwhile, and readings go on queueing in the link. Raises ActionError.
    """
    return int(_carry_out(link, "save", watch).subject or 0)


def zero_taps(link: Link, watch: Watch | None = None) -> None:
    """Like `save_point`, for zeroing every tap in still water."""
    _carry_out(link, "zero", watch)
    link.identify()


def cancel(link: Link) -> None:
    """Stop a save or a zero that is under way, if one is."""
    link.request("cancel")


def discard_point(link: Link, number: int) -> None:
    """Take back the point that was saved last."""
    try:
        link.request("discard", number=number)
    except RefusedError as refusal:
        if refusal.code != "no_point":
            raise
        raise InputError(
            _("Point {number} is not the last one saved on the board.").format(number=number),
            _("Pull the points, and leave it out of the analysis."),
        ) from None


def _carry_out(link: Link, action: str, watch: Watch | None) -> ReadoutState:
    token = random.randrange(1 << 30)
    try:
        link.request(action, token=token)
    except RefusedError as refusal:
        if refusal.code == _BUSY:
            raise ActionError(_BUSY) from None
        raise
    # The board gives up by itself, and each request waits for its next look at the link.
    while (state := readout_state(link)).token == token and state.busy:
        if watch:
            watch(state)
    if state.token != token:
        raise LinkError(
            _("The board restarted, or a button was pressed, before it told how this ended."),
            _("Look at its display before asking again."),
        )
    if state.outcome != outcomes.DONE:
        raise ActionError(state.outcome or "", state.subject)
    return state
