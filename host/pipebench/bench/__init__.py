"""Bench and board files: loading, checking, and compiling them for the firmware."""

from pipebench.bench.board import Board
from pipebench.bench.config import assign_inputs, compile_config, config_notices, encode_config
from pipebench.bench.files import (
    init_bench,
    load_bench,
    load_board,
    parse_bench,
    parse_board,
    shipped_benches,
    shipped_boards,
)
from pipebench.bench.instruments import Meter, Sensor
from pipebench.bench.model import Bench, Route

__all__ = [
    "Bench",
    "Board",
    "Meter",
    "Route",
    "Sensor",
    "assign_inputs",
    "compile_config",
    "config_notices",
    "encode_config",
    "init_bench",
    "load_bench",
    "load_board",
    "parse_bench",
    "parse_board",
    "shipped_benches",
    "shipped_boards",
]
