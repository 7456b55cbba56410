"""Where readings come from: a simulated bench with its controls, or a board that may be plugged in later."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pipebench.errors import InputError, LinkError, PipebenchError
from pipebench.i18n import _
from pipebench.link import Link, connect, ports
from pipebench.theory import operating_flow

if TYPE_CHECKING:
    from pipebench.simulator import SimulatedBoard

_SEARCH_S = 1.0
# A board that did not answer may be about to be flashed, which needs its port free.
_AFTER_FAILURE_S = 10.0


class SimulatedBench:
    """A simulated board behind a cable that can be pulled, and what a hand can turn on its bench."""

    simulated = True

    def __init__(self, board: "SimulatedBoard") -> None:
        self.name = board.name
        self.plant = board.plant
        self.plugged = True
        self._board = board
        self._most_m3_s: dict[str, float] = {}
        # As on a real bench, choosing a route on the board opens no valve.
        board.follows_route = False

    def read(self, timeout_s: float) -> bytes:
        self._require_cable()
        return self._board.read(timeout_s)

    def write(self, data: bytes) -> None:
        self._require_cable()
        self._board.write(data)

    def close(self) -> None:
        self._board.close()

    def monotonic(self) -> float:
        return self._board.monotonic()

    def operate(
        self,
        valves: str | None = None,
        flow_m3_s: float | None = None,
        pumps: bool | None = None,
        plugged: bool | None = None,
    ) -> None:
        plant = self.plant
        if flow_m3_s is not None and not flow_m3_s >= 0:
            raise InputError(_("A flow cannot be negative."), _("Give zero or more."))
        if valves is not None or flow_m3_s is not None:
            route = plant.route if valves is None else valves
            plant.bench.route(route)
            running = plant.pumps_on
            plant.set_pumps(True)
            plant.set_flow(min(plant.flow_m3_s if flow_m3_s is None else flow_m3_s, self._most(route)))
            plant.set_route(route)
            plant.set_pumps(running)
        if pumps is not None:
            plant.set_pumps(pumps)
        if plugged is not None:
            if plugged and not self.plugged:
                self._board.reboot()  # its power comes by the cable
            self.plugged = plugged

    def describe(self) -> dict[str, Any]:
        plant = self.plant
        return {
            "valves": plant.route,
            "flow_m3_s": plant.flow_m3_s,
            "most_m3_s": self._most(plant.route),
            "pumps": plant.pumps_on,
            "plugged": self.plugged,
        }

    def _most(self, route: str) -> float:
        """The flow with the throttle wide open."""
        if route not in self._most_m3_s:
            bench = self.plant.bench
            try:
                self._most_m3_s[route] = operating_flow(bench, route)
            except InputError:
                meter = bench.layout(route).meter
                self._most_m3_s[route] = bench.meters[meter].range[1] if meter else 0.002
        return self._most_m3_s[route]

    def _require_cable(self) -> None:
        if not self.plugged:
            raise LinkError("The simulated cable is unplugged.", "Plug it in again.")


def open_link(port: str) -> Link:
    if port.lower().startswith("sim:"):
        from pipebench.simulator import open_url

        link = Link(SimulatedBench(open_url(port)))
    else:
        link = connect(port)
    try:
        link.setup()
    except BaseException:
        link.close()
        raise
    return link


def attached_board() -> Link | None:
    return open_link(ports.find_port()) if ports.board_ports() else None


class Finder:
    """Looks for a board in its own thread, since a silent one takes seconds to give up on."""

    def __init__(self, find: Callable[[], Link | None]) -> None:
        self.found: Link | None = None
        self.problem: str | None = None
        self._find = find
        self._stopped = threading.Event()
        threading.Thread(target=self._search, name="pipebench-finder", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _search(self) -> None:
        while not self._stopped.is_set():
            try:
                self.found, self.problem = self._find(), None
            except (PipebenchError, OSError) as error:
                self.problem = str(error)
            if self.found:
                return
            self._stopped.wait(_AFTER_FAILURE_S if self.problem else _SEARCH_S)
