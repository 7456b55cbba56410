"""A simulated bench with an emulated Pico as its controller, already flashed."""

import contextlib
from dataclasses import dataclass

from pipebench.bench import Bench, Board, compile_config, load_bench, load_board
from pipebench.flashing import board_files
from pipebench.simulator import Plant, Wiring
from tests.emulator.pico import EmulatedPico


@dataclass
class Rig:
    bench: Bench
    board: Board
    config: dict
    plant: Plant
    wiring: Wiring
    pico: EmulatedPico


@contextlib.contextmanager
def running_rig(bench="ucsm", board="pico", *, flashed=True, files=None, pico_options=None, **plant_options):
    """`bench` and `board` are names, paths or loaded. `files` ({path: bytes}) go on the board as well.

    What `pipebench flash` would copy is written straight into the flash image, which takes no time.
    """
    bench = bench if isinstance(bench, Bench) else load_bench(bench)
    board = board if isinstance(board, Board) else load_board(board)
    config = compile_config(bench, board)
    plant = Plant(bench, **plant_options)
    wiring = Wiring(plant, config)
    files = {**(board_files(bench, board) if flashed else {}), **(files or {})}
    with EmulatedPico(wiring, files=files, **(pico_options or {})) as pico:
        yield Rig(bench, board, config, plant, wiring, pico)
