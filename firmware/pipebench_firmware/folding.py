"""MicroPython puts the value of `_NAME = const(...)` where it is used, so the name costs no heap."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    T = TypeVar("T")


def const(value: "T") -> "T":
    return value
