"""The host companion of a pipe-flow bench. See docs/api.md for the calls behind each command."""

from pipebench_core import VERSION

__version__ = VERSION
