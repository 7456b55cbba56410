"""Failures that a user can act on. Each states its cause and its remedy."""

from dataclasses import dataclass


class PipebenchError(Exception):
    """Something went wrong that is not the fault of the input."""

    exit_code = 1

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause}\n{self.remedy}"


class InputError(PipebenchError):
    """A file, option or value is wrong."""

    exit_code = 2


class LinkError(PipebenchError):
    """The board cannot be reached, or has stopped answering."""


@dataclass(frozen=True)
class Notice:
    """A warning that goes with a result: `code` is for programs, `message` for people."""

    code: str
    message: str
