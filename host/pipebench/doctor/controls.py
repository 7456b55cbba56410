"""Checks that may need a hand: the flow meters, the display and the buttons."""

from collections.abc import Callable, Iterator, Sequence

from pipebench.bench.board import BUTTONS
from pipebench.doctor.check import FAILED, OK, SKIPPED, WARNING, Check
from pipebench.i18n import _
from pipebench.link import Link
from pipebench.standalone import cancel, readout_state
from pipebench_core import flags
from pipebench_core.reading import Reading

Tell = Callable[[str], None]
Confirm = Callable[[str], bool]

_HARMLESS_ORDER = (1, 0, 2)  # opens the menu, moves in it, and leaves it
_ENOUGH_PULSES = 3


def meters(link: Link, readings: Sequence[Reading], wait_s: float, tell: Tell) -> Iterator[Check]:
    clock, seen = link.transport.monotonic, list(readings)
    for index, meter in enumerate(link.setup().config["meters"]):
        name = meter["name"]
        if wait_s and _pulses(seen, index) < _ENOUGH_PULSES:
            tell(_("Start a pump, or blow through the meter {name}.").format(name=name))
            deadline = clock() + wait_s
            while _pulses(seen, index) < _ENOUGH_PULSES and clock() < deadline:
                seen += filter(None, [link.next_reading(1.0)])
        yield _meter(name, meter["pin"], index, seen, waited=bool(wait_s))


def _pulses(readings: Sequence[Reading], index: int) -> int:
    return readings[-1].pulses[index] - readings[0].pulses[index]


def _meter(name: str, pin: int, index: int, readings: Sequence[Reading], *, waited: bool) -> Check:
    pulses, bounces = _pulses(readings, index), readings[-1].bounces[index] - readings[0].bounces[index]
    raised = {flag for reading in readings for flag in reading.flags}
    message = _("{name}: {pulses} pulses, {bounces} false.").format(name=name, pulses=pulses, bounces=bounces)
    status, cause = OK, ""
    if raised & {flags.flag(name, flags.NOISY), flags.flag(name, flags.PULSES_LOST)}:
        status, cause = FAILED, _("The input never rests: it is floating, or picks up a motor's noise.")
    elif flags.flag(name, flags.OVER_RANGE) in raised:
        status, cause = FAILED, _("Faster than this meter can turn: check its k_factor, and look for noise.")
    elif not pulses and waited:
        cause = _("The meter has no supply, its signal is not on pin {pin}, or its rotor is jammed.")
        status, cause = FAILED, cause.format(pin=pin)
    elif not pulses:
        status, cause = SKIPPED, _("To test it, run this again with water flowing.")
    elif bounces:
        status, cause = WARNING, _("The false ones were rejected. A Schmitt buffer would clean the edges.")
    return Check("pulses", name, status, message, cause, {"pulses": pulses, "bounces": bounces})


def display(link: Link, confirm: Confirm | None) -> Check:
    hardware = link.setup().config["hardware"]
    fitted = hardware["display"]
    if not fitted:
        return Check("display", None, SKIPPED, _("The board file names no display."))
    kind, address = fitted["kind"], f"0x{fitted['address']:02X}"
    if not readout_state(link).display_answers:
        message = _("No display answers at {address}.").format(address=address)
        found = link.request("probe", bus=fitted["bus"])["addresses"]
        if others := [each for each in found if each < 0x48 and each != fitted["address"]]:
            cause = _("One answers at {other}. Put its address and kind in the board file, and flash again.")
            return Check("display", kind, FAILED, message, cause.format(other=f"0x{others[0]:02X}"))
        return Check("display", kind, WARNING, message, _("If one is fitted, check its supply, SDA and SCL."))
    message = _("The {kind} at {address} answers.").format(kind=kind.upper(), address=address)
    if confirm is None or confirm(_("Is the display's text clear, upright and whole?")):
        return Check("display", kind, OK, message)
    if kind == "hd44780":
        return Check("display", kind, FAILED, message, _("Turn the contrast screw, and check its 5 V."))
    cause = _("In the board file, try the other of ssd1306 and sh1106, or set upside_down.")
    return Check("display", kind, FAILED, message, cause)


def buttons(link: Link, wait_s: float, tell: Tell) -> Iterator[Check]:
    pins = link.setup().config["hardware"]["button_pins"]
    held = readout_state(link).held
    for index in (index for index in _HARMLESS_ORDER if index < len(held)):
        name = BUTTONS[index]
        status, cause = OK, ""
        message = _("The {name} button works.")
        if held[index]:
            status, message = FAILED, _("The {name} button is always down.")
            cause = _("Pin {pin} is shorted to ground. On a four-legged button, use two diagonal legs.")
        elif not wait_s:
            status, message = SKIPPED, _("The {name} button was not tried.")
        else:
            tell(_("Press {name}.").format(name=name))
            pressed = _next_press(link, wait_s)
            if pressed is None:
                status, message = FAILED, _("No press of {name} was seen.")
                cause = _("It must join pin {pin} to ground.")
            elif pressed != index:
                status, message = FAILED, _("Another button was seen in place of {name}.")
                cause = _("Their wires are swapped: this one belongs on pin {pin}.")
        yield Check("button", name, status, message.format(name=name), cause.format(pin=pins[index]))


def _next_press(link: Link, wait_s: float) -> int | None:
    clock, before = link.transport.monotonic, readout_state(link)
    deadline = clock() + wait_s
    while clock() < deadline:
        state = readout_state(link)
        for index, (now, then) in enumerate(zip(state.presses, before.presses, strict=True)):
            if now != then:
                if state.busy and not before.busy:
                    cancel(link)  # a test must not save a point
                return index
    return None
