"""Shrunk source behaves as the original does, line for line."""

import sys
import traceback
import types

import pytest

from pipebench.flashing.shrinking import shrink

SOURCES = {
    "kit.base": """
LONG_LIMIT = 7

def velocity(flow, area=2):
    return flow / area

class Base:
    def __init__(self, secret):
        self._secret = secret  # ±

    def velocity(self, velocity):
        return ("é", velocity + self._secret)
""",
    "kit.child": """
from kit import base
from kit.base import (
    LONG_LIMIT,
    Base,
    velocity,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from missing import Nothing

class Child(Base):
    def run(self, amount: "Nothing") -> "Nothing":
        self._another = [amount * n for n in range(LONG_LIMIT)][-1]
        return self._secret, self._another, velocity(amount, area=4), base.velocity(8), self.velocity(1)

    def fail(self):
        return base.LONG_LIMIT // 0
""",
}


def test_results_and_line_numbers_stay_and_long_names_go(monkeypatch):
    shrunk, kit = shrink(SOURCES), types.ModuleType("kit")
    monkeypatch.setitem(sys.modules, "kit", kit)
    for name, text in shrunk.items():
        module = types.ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        setattr(kit, name.removeprefix("kit."), module)
        exec(compile(text, name, "exec"), vars(module))
    child = kit.child.Child(5)
    assert child.run(2) == (5, 12, 0.5, 4, ("é", 6))
    with pytest.raises(ZeroDivisionError) as failure:
        child.fail()
    assert "// 0" in SOURCES["kit.child"].splitlines()[traceback.extract_tb(failure.tb)[-1].lineno - 1]
    assert not [name for name in ("LONG", "secret", "amount", "missing") if name in "".join(shrunk.values())]
