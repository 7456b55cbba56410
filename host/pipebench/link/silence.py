"""Telling, from what a port did send, why no pipebench firmware answers on it."""

import re

from pipebench.errors import LinkError
from pipebench_core.messages import PROTOCOL_VERSION

# Every version begins `identity` with the request, the protocol and the firmware.
_IDENTITY = re.compile(rb'\$\d+ identity (?:\[\d+, ?(\d{1,9})\b(?:, ?"([ -!#-~]{1,30})")?)?')
_REPLUG = "Unplug it and plug it in again. If that does not help, run `pipebench flash`."


def other_protocol(version: int | None = None, firmware: str | None = None) -> LinkError:
    spoken = "another protocol" if version in (None, PROTOCOL_VERSION) else f"protocol {version}"
    return LinkError(
        f"The board speaks {spoken}{f' (firmware {firmware})' if firmware else ''}, and this pipebench"
        f" speaks protocol {PROTOCOL_VERSION}.",
        "Upgrade pipebench, or run `pipebench flash` to put its own firmware on the board.",
    )


def refuse_foreign_identity(line: bytes) -> None:
    """For a sound line that could not be decoded."""
    if found := _IDENTITY.search(line):
        raise other_protocol(int(found[1]) if found[1] else None, found[2].decode() if found[2] else None)


def at_prompt(port: str, chatter: bytes) -> LinkError | None:
    if b">>>" not in chatter and b"raw REPL" not in chatter:
        return None
    return LinkError(
        f"The board at {port} is at the MicroPython prompt: the pipebench firmware is not running.", _REPLUG
    )


def no_answer(port: str, chatter: bytes) -> LinkError:
    """`chatter` is the last of what came since the last message that was understood."""
    if error := at_prompt(port, chatter):
        return error
    if re.search(rb"\*[0-9A-F]{8}\s", chatter):
        return LinkError(
            f"What comes from {port} is damaged, or in another version of the protocol.",
            "Close any other program that uses the port, and try another cable. Then run `pipebench flash`.",
        )
    if lines := chatter.strip().splitlines():
        # The last line may be unfinished.
        shown = re.sub(rb"[^ -~]", b"?", lines[-2:][0][-60:]).decode()
        return LinkError(
            f"No pipebench firmware answers at {port}. Another program runs there, and prints: {shown}",
            "Check that this is the board's port. `pipebench flash` puts the firmware on a board.",
        )
    return LinkError(
        f"No pipebench firmware answers at {port}.",
        "Check that this is the board's port, and unplug it and plug it in again."
        " A new board needs `pipebench flash` first.",
    )
