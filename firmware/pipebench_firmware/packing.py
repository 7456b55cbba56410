"""Decoded JSON in less of MicroPython's heap, where every float and every list is an object of its own."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipebench_core.measurement import Instrument


def pack(instrument: "Instrument") -> None:
    """Its sensors' lists of numbers become arrays, and what is equal becomes one object."""
    seen = {}
    for sensor in instrument.channels + instrument.meters:
        for name, value in list(sensor.__dict__.items()):
            setattr(sensor, name, share(value, seen, True))


def share(value: "Any", seen: "dict[Any, Any]", arrays: bool) -> "Any":
    """With its equal floats, lists and dicts made one object. It must not change afterwards."""
    kind = type(value)
    if kind is float:
        return seen.setdefault(value, value)
    if kind is dict:
        for key in value:
            value[key] = share(value[key], seen, arrays)
        return seen.setdefault(tuple([(key, id(value[key])) for key in value]), value)
    if kind is not list:
        return value
    if arrays and value and type(value[0]) is not list:
        return seen.setdefault((None, tuple(value)), array("f", value))
    value = [share(item, seen, arrays) for item in value]
    return seen.setdefault((True, tuple(map(id, value))), value[:])  # a copy has no spare room
