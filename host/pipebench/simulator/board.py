"""The real firmware on simulated hardware, with the host's end of its USB cable."""

import math
import shutil
import tempfile
import time
import weakref
from collections.abc import Callable
from pathlib import Path

from pipebench.bench import Bench, Board, compile_config, encode_config, load_bench, load_board
from pipebench.errors import InputError
from pipebench.simulator.hardware import Clock, SimulatedHardware
from pipebench.simulator.plant import Plant
from pipebench.simulator.wiring import Wiring
from pipebench_firmware import storage
from pipebench_firmware.controller import Controller

_PASS_US = 100
# A host that stays away longer than this has paused the simulation, which does not race to catch up.
_LONGEST_LAG_S = 0.5
_PRESS_S = 0.1
_MARKER = "simulated-board.txt"


class _WatchedController(Controller):
    """The firmware, with an operator who sees which route is selected."""

    def __init__(self, hardware: SimulatedHardware, on_route: Callable[[str], None]) -> None:
        self._on_route = on_route
        super().__init__(hardware)
        if self.route:
            on_route(self.route)

    def select_route(self, name: str) -> bool:
        stored = super().select_route(name)
        self._on_route(name)
        return stored


class SimulatedBoard:
    """A flashed board on its bench, and a transport for `pipebench.link.Link`. Use it from one thread.

    Time passes only inside `read` and `run_for`. `speed` is the most simulated seconds that `read` lets pass
    in a real one. A `route` is opened and selected; without one, the valves follow the board's selection.
    `root` is a folder for the board's files, which otherwise are temporary.
    """

    simulated = True

    def __init__(
        self,
        bench: Bench | str | Path,
        board: Board | str | Path = "pico",
        *,
        route: str | None = None,
        flow_m3_s: float | None = None,
        seed: int = 0,
        ideal: bool = False,
        bounce: bool = False,
        speed: float = math.inf,
        root: str | Path | None = None,
        name: str | None = None,
    ) -> None:
        bench = bench if isinstance(bench, Bench) else load_bench(bench)
        board = board if isinstance(board, Board) else load_board(board)
        config = compile_config(bench, board)
        self.name = name or f"sim://{bench.source}"
        self.speed = speed
        self.follows_route = route is None
        self.plant = Plant(bench, route=route, flow_m3_s=flow_m3_s, seed=seed, ideal=ideal, bounce=bounce)
        self.wiring = Wiring(self.plant, config)
        self.root = Path(tempfile.mkdtemp(prefix="pipebench-") if root is None else root).absolute()
        if root is None:
            weakref.finalize(self, shutil.rmtree, self.root, ignore_errors=True)
        files = {
            storage.CONFIG: encode_config(config),
            storage.BENCH: bench.text.encode("utf-8"),
            storage.BOARD: board.text.encode("utf-8"),
        }
        _flash(self.root, files)
        self._clock = Clock()
        self._due_wall_s: float | None = None
        self.reboot()
        if route is not None:
            self.controller.select_route(route)

    def reboot(self) -> None:
        """Restart the firmware from its files. The chips keep their power, and the water keeps flowing."""
        self.hardware = SimulatedHardware(self.wiring, self.root, self._clock)
        self.controller: Controller = _WatchedController(self.hardware, self._turn_valves)

    def run_for(self, seconds: float) -> None:
        """Run as fast as possible, while the host reads nothing."""
        self._run(seconds, until_filled=bytearray())

    def press(self, button: int) -> None:
        """Press and release a button: 0 is NEXT, 1 MENU and 2 SAVE. This takes 0.2 simulated seconds."""
        pin = self.wiring.button_pins[button]
        self.wiring.pressed.add(pin)
        self.run_for(_PRESS_S)
        self.wiring.pressed.remove(pin)
        self.run_for(_PRESS_S)

    def read(self, timeout_s: float) -> bytes:
        """Run until the board sends something, and return it; at the time-out, return nothing."""
        started_s, started_wall_s = self._clock.seconds, time.monotonic()
        waiting = self.hardware.serial.to_host
        self._run(timeout_s, until_filled=waiting)
        self._pace(self._clock.seconds - started_s, started_wall_s)
        data = bytes(waiting)
        waiting.clear()
        return data

    def write(self, data: bytes) -> None:
        self.hardware.serial.to_board += data

    def close(self) -> None:
        """Close the port, dropping what was not read. As with a real board, it can be opened again."""
        self.hardware.serial.to_host.clear()

    def monotonic(self) -> float:
        """Simulated seconds, on the same clock as `plant.time_s`."""
        return self._clock.seconds

    def _run(self, seconds: float, until_filled: bytearray) -> None:
        clock, step = self._clock, self.controller.step
        # At least one pass, or a host that polls without waiting would stop the clock.
        end_us = clock.us + max(seconds * 1e6, 1)
        while clock.us < end_us and not until_filled:
            step()
            clock.us += _PASS_US
        self.plant.advance_to(clock.seconds)

    def _pace(self, simulated_s: float, started_wall_s: float) -> None:
        if self._due_wall_s is None or started_wall_s - self._due_wall_s > _LONGEST_LAG_S:
            self._due_wall_s = started_wall_s
        self._due_wall_s += simulated_s / self.speed
        if (early_s := self._due_wall_s - time.monotonic()) > 0:
            time.sleep(early_s)

    def _turn_valves(self, route: str) -> None:
        if self.follows_route and route != self.plant.route:
            self.plant.advance_to(self._clock.seconds)
            self.plant.set_route(route)


def _flash(root: Path, files: dict[str, bytes]) -> None:
    marker = root / _MARKER
    try:
        if not marker.exists() and (taken := [name for name in files if (root / name).exists()]):
            raise InputError(
                f"{root} holds {taken[0]}, which the simulated board would overwrite.",
                "Give the board a new or empty folder.",
            )
        root.mkdir(parents=True, exist_ok=True)
        marker.write_text(
            "The files of a simulated pipebench board, which rewrites them.\n", encoding="utf-8"
        )
        for name, data in files.items():
            (root / name).write_bytes(data)
    except OSError as error:
        raise InputError(
            f"The simulated board cannot keep its files in {root}: {error.strerror}.",
            "Give it a folder that can be written.",
        ) from None
