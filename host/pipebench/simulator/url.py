"""Ports of the form sim://BENCH?route=R&flow_l_min=Q&seed=N, which docs/simulator.md describes."""

import math
import os
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from pipebench.bench import shipped_benches
from pipebench.bench.fields import suggest
from pipebench.errors import InputError
from pipebench.simulator.board import SimulatedBoard
from pipebench.units import parse_quantity

# A real board has been measuring since it was plugged in, so its first reading has a flow.
_ALREADY_RUNNING_S = 3.2
_SCHEME = "sim://"
_SLOWEST = 0.01
_SWITCH = {
    "1": True,
    "true": True,
    "yes": True,
    "on": True,
    "0": False,
    "false": False,
    "no": False,
    "off": False,
}


def _text(text: str) -> str:
    if not text:
        raise ValueError
    return text


def _flow(text: str) -> float:
    flow = parse_quantity(f"{text} L/min", "m3/s")
    if flow < 0:
        raise ValueError
    return flow


def _speed(text: str) -> float:
    speed = math.inf if text.lower() == "max" else float(text.replace(",", "."))
    if not speed >= _SLOWEST:
        raise ValueError
    return speed


def _switch(text: str) -> bool:
    return _SWITCH[text.lower() or "on"]


# Each option: the argument of SimulatedBoard that it sets, its reader, and what it must be.
_OPTIONS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "route": ("route", _text, "the name of one of the bench's routes"),
    "flow_l_min": ("flow_m3_s", _flow, "zero or more litres a minute, without the unit, such as 62.5"),
    "seed": ("seed", int, "a whole number"),
    "speed": ("speed", _speed, f"max, or a number from {_SLOWEST} up, where 1 is real time"),
    "ideal": ("ideal", _switch, "1 or 0"),
    "bounce": ("bounce", _switch, "1 or 0"),
    "board": ("board", _text, "a shipped board or a board file"),
    "storage": ("root", lambda text: os.path.expanduser(_text(text)), "a folder"),
}


def open_url(url: str) -> SimulatedBoard:
    """Start the board that a sim:// port describes. It runs in real time unless the URL gives a speed."""
    # Not urlsplit, which takes a Windows drive for a host and cuts a file's name at #.
    location, _, query = url[len(_SCHEME) :].partition("?")
    if not url.lower().startswith(_SCHEME) or not location:
        raise InputError(
            f"{url!r} does not name a bench to simulate.",
            f"Write sim://BENCH, where BENCH is a bench file or one of: {', '.join(shipped_benches())}.",
        )
    arguments: dict[str, Any] = {"speed": 1.0, **_read_options(query)}
    board = SimulatedBoard(_bench(location), name=url, **arguments)
    board.run_for(_ALREADY_RUNNING_S)
    return board


def _bench(location: str) -> str:
    if os.path.isfile(location):
        return location
    if re.search(r"&\w+=", location):
        raise InputError(
            f"The options in {location!r} do not start with ?.", "Write ? in place of the first &."
        )
    return os.path.expanduser(re.sub(r"^/(?=[A-Za-z]:)", "", unquote(location)).removesuffix("/"))


def _read_options(query: str) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for pair in filter(None, query.split("&")):
        key, _, text = (unquote(part).strip() for part in pair.partition("="))
        if key not in _OPTIONS:
            raise InputError(f"A sim:// port has no option {key!r}.", suggest(key, _OPTIONS))
        argument, read, expected = _OPTIONS[key]
        if argument in arguments:
            raise InputError(f"The sim:// port gives {key} twice.", "Remove one of them.")
        try:
            arguments[argument] = read(text)
        except (ValueError, KeyError, InputError):
            raise InputError(f"In the sim:// port, {key} cannot be {text!r}.", f"Give {expected}.") from None
    return arguments
