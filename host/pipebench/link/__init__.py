"""Talking to a board: finding its port, asking it things, and following its readings."""

from pipebench.link.client import Health, Identity, Link, RefusedError, connect
from pipebench.link.monitor import Event, Monitor
from pipebench.link.ports import Transport
from pipebench.link.setup import Setup

__all__ = ["Event", "Health", "Identity", "Link", "Monitor", "RefusedError", "Setup", "Transport", "connect"]
