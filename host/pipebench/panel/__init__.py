"""The live panel: a `Station` works the bench, and a `Server` shows it. docs/panel.md describes both."""

from pipebench.panel.server import Server
from pipebench.panel.station import Station

__all__ = ["Server", "Station"]
