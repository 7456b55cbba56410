"""Faults, alarms and the ends of actions, in words."""

from pipebench_core import flags, outcomes
from pipebench_firmware import actions
from pipebench_firmware.display.text import Words, short

# These are how a working bench behaves.
_NOT_FAULTS = (flags.STARTING, flags.NO_PULSES, flags.TRANSITION)


class Notices:
    def __init__(self, words: Words, width: int) -> None:
        self._words = words
        self._width = width
        self._known: dict[str, bytes] = {}

    def of_flags(self, raised: "list[str]", mark: bytes = b"") -> "list[bytes]":
        for flag in raised:
            if flag not in self._known:
                self._known[flag] = self._describe(flag, mark)
        return [self._known[flag] for flag in raised if self._known[flag]]

    def of_problem(self, problem: str) -> bytes:
        """A problem at start-up begins with the name of its file, if it has one."""
        name = problem.split(" ")[0].split("/")[-1].split(".")[0]
        return self._words["bad_" + name if "bad_" + name in self._words else "bad_start"]

    def of_action(self, doer: actions.Actions) -> bytes:
        words, saving = self._words, doer.action == actions.SAVE
        if doer.outcome is None:
            return words["saving" if saving else "zeroing"] % int(100 * doer.progress)
        key = ("saved" if saving else "zeroed") if doer.outcome == outcomes.DONE else doer.outcome
        text = words[key if key in words else "refused"]
        if b"%s" not in text:
            return text
        return text % short((doer.subject or "").encode().upper(), self._width + 2 - len(text))

    def _describe(self, flag: str, mark: bytes) -> bytes:
        subject, code = flag.split(":")
        if code in _NOT_FAULTS:
            return b""
        text = self._words[code]
        name = self._words[subject] if subject == flags.THERMOMETER else subject.encode().upper()
        return mark + short(name, self._width - len(text) - len(mark) - 2) + b": " + text
