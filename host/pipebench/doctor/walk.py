"""The checks in the order of a first power-up."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from pipebench import __version__
from pipebench.bench import parse_bench
from pipebench.doctor import analogue, controls
from pipebench.doctor.check import FAILED, OK, SKIPPED, WARNING, Check
from pipebench.i18n import _
from pipebench.link import Identity, Link
from pipebench.standalone import readout_state
from pipebench_core import flags
from pipebench_core.reading import Reading

_READINGS = 30
_OLDEST_MICROPYTHON = (1, 25)


def diagnose(
    link: Link,
    *,
    wait_s: float = 0.0,
    tell: controls.Tell = lambda _message: None,
    confirm: controls.Confirm | None = None,
) -> Iterator[Check]:
    """Each check as it is made. Nothing on the board is changed.

    With `wait_s`, it asks through `tell` for pulses and for each button, and waits that long for each.
    `confirm` puts a question to the person at the bench.
    """
    hello = link.identify()
    yield _versions(hello)
    yield from _start_up(hello)
    yield _crash(link)
    if hello.config_hash is None:
        return
    setup = link.setup()
    hardware = setup.config["hardware"]
    bus = hardware["adc_bus"]
    found = [] if bus is None else link.request("probe", bus=bus)["addresses"]
    link.discard_readings()
    readings = list(islice(link.readings(), _READINGS))
    yield from analogue.converters(setup, readings, found)
    tank = parse_bench(setup.bench_text, "bench.toml").tank
    yield from analogue.loops(setup, readings, tank.level if tank else None)
    if hardware["thermometer_pin"] is not None:
        yield _thermometer(readings)
    yield from controls.meters(link, readings, wait_s, tell)
    yield controls.display(link, confirm)
    yield from controls.buttons(link, wait_s, tell)
    yield _storage(link)


def clear_crash(link: Link) -> None:
    """Remove the board's record of its last crash or hang, so that a new one can be told from it."""
    link.request("forget")


def _versions(hello: Identity) -> Check:
    message = _("Firmware {firmware} on {platform}; pipebench {host} here.").format(
        firmware=hello.firmware, platform=hello.platform, host=__version__
    )
    micropython = re.search(r"MicroPython (\d+)\.(\d+)", hello.platform)
    if micropython and tuple(map(int, micropython.groups())) < _OLDEST_MICROPYTHON:
        return Check("versions", None, FAILED, message, _("Install MicroPython 1.25 or later."))
    if hello.firmware != __version__:
        return Check("versions", None, WARNING, message, _("Run `pipebench flash` to make them the same."))
    return Check("versions", None, OK, message)


def _start_up(hello: Identity) -> Iterator[Check]:
    for problem in hello.problems:
        status, cause = FAILED, _("Run `pipebench flash` with this bench's file.")
        if problem.startswith("settings"):
            status, cause = WARNING, _("Choose the route and the units again.")
        elif problem.startswith("saved"):
            cause = _("Upgrade pipebench, flash the board, and pull its points.")
        elif "calibration" in problem.split(":")[0]:
            cause = _("Calibrate again, or restore a calibration with `pipebench calibrate use`.")
        yield Check("start", None, status, _("At start-up: {problem}.").format(problem=problem), cause)
    if hello.config_hash is not None:
        message = _("Configured for the bench {bench} on the board {board}.")
        yield Check("start", None, OK, message.format(bench=hello.bench, board=hello.board))


def _crash(link: Link) -> Check:
    text = (link.fetch("crash.txt") or b"").decode("utf-8", "replace").strip()
    if not text:
        return Check("crash", None, OK, _("No crash is on record."))
    lines = ["".join(filter(str.isprintable, line)).strip() for line in text.splitlines()]
    message = _("The firmware once crashed and restarted: {reason}").format(reason=" ".join(lines[-2:]))
    cause = _("If it happens again, report it with the output of `pipebench doctor --json`.")
    cause += " " + _("`pipebench doctor --clear-crash` clears this record.")
    return Check("crash", None, WARNING, message, cause, {"traceback": text})


def _thermometer(readings: Sequence[Reading]) -> Check:
    celsius = readings[-1].temperature_c
    if flags.flag(flags.THERMOMETER, flags.FAILED) in readings[-1].flags:
        message = _("The thermometer answers, but gives no valid temperature.")
        return Check(
            "thermometer", None, FAILED, message, _("Check its 3.3 V wire and its 4.7 kohm pull-up.")
        )
    if celsius is None:
        return Check("thermometer", None, SKIPPED, _("No thermometer: the bench file's temperature is used."))
    message = _("The water is at {celsius:.1f} °C.").format(celsius=celsius)
    return Check("thermometer", None, OK, message, values={"temperature_c": celsius})


def _storage(link: Link) -> Check:
    state = readout_state(link)
    message = _("{points} of {most} points are saved.").format(points=state.points, most=state.most_points)
    if state.points < 0.9 * state.most_points:
        return Check("storage", None, OK, message)
    cause = _("Copy its points and make room with `pipebench pull --erase`.")
    return Check("storage", None, WARNING, message, cause)
