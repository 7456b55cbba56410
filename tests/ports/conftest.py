import contextlib

import pytest

from pipebench.link import Link
from pipebench.raspberry_pi import LocalController
from tests.ports.esp32 import FakeEsp32
from tests.ports.pi import FakePi, SteppedSocket
from tests.simulated import Lab


class PortLab(Lab):
    """A Lab whose controller is a fake ESP32 or a faked Raspberry Pi."""

    def __init__(self, transport, outside):
        self.board, self.plant, self.wiring = transport, outside.plant, outside.wiring
        self.config = outside.config
        self.link = Link(transport)


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start_esp32(stack, tmp_path_factory):
    """Takes the arguments of FakeEsp32. `opened` resets the board first, as opening its port does."""

    def start(*arguments, opened=False, **options):
        board = FakeEsp32(tmp_path_factory.mktemp("esp32"), *arguments, **options)
        stack.callback(board.close)
        if opened:
            board.reset()
        return PortLab(board, board)

    return start


@pytest.fixture
def start_pi(stack, monkeypatch, tmp_path_factory):
    def start(storage=None, **options):
        pi = FakePi(monkeypatch, tmp_path_factory.mktemp("pi"), **options)
        storage = storage or tmp_path_factory.mktemp("storage")
        controller = stack.enter_context(LocalController(pi.bench, pi.board, storage=storage, tcp_port=0))
        lab = PortLab(stack.enter_context(contextlib.closing(SteppedSocket(pi, controller))), pi)
        lab.pi, lab.controller = pi, controller
        return lab

    return start
