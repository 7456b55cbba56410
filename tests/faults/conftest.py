import contextlib

import pytest

from pipebench.link import monitor, ports
from tests.faults.cable import Recording


@pytest.fixture(autouse=True)
def attached(monkeypatch):
    """The list of serial ports, which is empty until a test fills it."""
    listed = []
    monkeypatch.setattr(ports.list_ports, "comports", lambda: list(listed))
    monkeypatch.setattr(monitor, "_REOPEN_PAUSE_S", 0.01)
    return listed


@pytest.fixture
def recording(tmp_path):
    recording = Recording(tmp_path / "run")
    with contextlib.closing(recording.recorder):
        yield recording
