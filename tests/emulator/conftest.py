import contextlib

import pytest

from tests.emulator.rig import running_rig


@pytest.fixture
def start_rig():
    """`start_rig(...)` takes the arguments of `running_rig`, and the rig stops when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(running_rig(*arguments, **options))
