"""The files that `flash` gives an ESP32, on desktop MicroPython with a strict fake of that port's API.

The fake (esp32_fake/) asks this process about everything outside the chip, which is the simulator's wiring.
"""

import functools
import json
import random
import subprocess
from pathlib import Path

from pipebench.bench import Bench, Board, compile_config, encode_config, load_bench, load_board
from pipebench.flashing import firmware_files
from pipebench.simulator import Plant, Wiring
from tests.desktop_micropython import micropython_program

LATENCY_US = 10_000
_FAKE = Path(__file__).with_name("esp32_fake")
_BYTES_PER_SLICE = 57  # 5 ms at 115200 baud
_BOOT_US = 1_300_000
_CHATTER = (
    b"\xe0\x00$\xfc\x80*ets Jun  8 2016 00:22:57\r\n\r\n"
    b"rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)"
    b"\r\nmode:DIO, clock div:2\r\nload:0x3fff0030,len:4892\r\nentry 0x400805b0\r\n\x1b[0m$\xff"
)
_firmware = functools.cache(lambda: firmware_files("esp32"))


class FakeEsp32:
    """A flashed board on its bench, and a transport for a Link. Time passes only in `read` and `run_for`.

    One handler in five runs up to 10 ms late, and every 0.1 s or so a C call blocks for up to 6 ms.
    `files` ({path: bytes, or None to leave it out}) change what is on the board. Other keywords go to Plant.
    """

    name, simulated = "fake ESP32", True

    def __init__(
        self, folder, bench="ucsm", board="esp32", *, version=(1, 26, 0), files=None, **plant_options
    ):
        bench = bench if isinstance(bench, Bench) else load_bench(bench)
        board = board if isinstance(board, Board) else load_board(board)
        self.config = compile_config(bench, board)
        self.plant = Plant(bench, **plant_options)
        self.wiring = Wiring(self.plant, self.config)
        sources = {"bench.toml": bench.text.encode(), "board.toml": board.text.encode()}
        wanted = {**_firmware(), **sources, "config.json": encode_config(self.config), **(files or {})}
        for path, content in wanted.items():
            if content is not None:
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).write_bytes(content)
        self._options = {
            "files": str(folder),
            "chip": board.pinout_name,
            "version": version,
            "reset_cause": 1,
            "i2c": [[bus.bus, bus.sda, bus.scl] for bus in board.i2c],
        }
        self._random = random.Random(1)
        self._us = self.boots = self.bytes_sent = 0
        self._to_host, self._to_board, self._orders = bytearray(), bytearray(), []
        self._process = self.prompt = self.tally = None
        self._start()

    def reset(self, *, by_watchdog=False):
        """What opening the port does. The ROM chatters, and input is lost until MicroPython has started."""
        self._options["reset_cause"] = 3 if by_watchdog else 1
        self._to_host += _CHATTER
        self._us += _BOOT_US
        self._start()

    def order(self, name, value=None):
        """`flash` (microseconds with interrupts off) or `usb_blocked` (true or false)."""
        self._orders.append((name, value))

    def run_for(self, seconds):
        self._run(seconds, until_filled=b"")

    def read(self, timeout_s):
        self._run(timeout_s, until_filled=self._to_host)
        data = bytes(self._to_host)
        self._to_host.clear()
        return data

    def write(self, data):
        if b"\x03" in data:
            self.order("interrupt")
        elif not self._booting:
            self._to_board += data

    def monotonic(self):
        return self._us / 1e6

    def close(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None

    def _start(self):
        self.close()
        self.boots += 1
        self._booting = True
        self._to_board.clear()
        for pin in self.wiring.pulse_pins:
            self.wiring.edges(pin, self.monotonic())
        levels = {pin: self.wiring.level(pin) for pin in self.wiring.pulse_pins}
        options = json.dumps({**self._options, "start_us": self._us, "levels": levels})
        self._process = subprocess.Popen(
            [micropython_program(), "-X", "heapsize=2M", _FAKE / "boot.py", options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def _run(self, seconds, until_filled):
        end_us = self._us + max(seconds * 1e6, 1)
        while self._us < end_us and not until_filled and self.prompt is None:
            process = self._process
            line = process.stdout.readline()
            assert line.startswith(b"["), (line + process.stdout.read()).decode()
            name, *arguments = json.loads(line)
            answer = getattr(self, f"_on_{name}")(*arguments)
            if process is self._process:
                process.stdin.write(json.dumps(answer).encode() + b"\n")
                process.stdin.flush()
        if self.prompt:
            self._us = max(self._us, end_us)

    def _on_slice(self, until_us, output, tally):
        self._us, self.tally, self._booting = until_us, tally, False
        self._to_host += bytes.fromhex(output)
        self.bytes_sent += len(output) // 2
        draw = self._random
        edges = [
            (round(time_s * 1e6), pin, level, draw.randrange(LATENCY_US) if draw.random() < 0.2 else 40)
            for pin in self.wiring.pulse_pins
            for time_s, level in self.wiring.edges(pin, until_us / 1e6)
        ]
        if draw.random() < 0.05:
            self.order("stall", draw.randrange(6000))
        received, orders, self._orders = self._to_board[:_BYTES_PER_SLICE], self._orders, []
        del self._to_board[:_BYTES_PER_SLICE]
        pressed = list(self.wiring.pressed)
        return {"edges": sorted(edges), "orders": orders, "input": received.hex(), "pressed": pressed}

    def _on_i2c(self, bus, address, data, count, time_us):
        device = self.wiring.i2c[bus].get(address)
        if device is None:
            return None
        if data is not None:
            device.write(bytes(data), time_us / 1e6)
        return list(device.read(count, time_us / 1e6)) if count else []

    def _on_adc(self, pin, time_us):
        return self.wiring.adc_volts(pin, time_us / 1e6)

    def _on_one_wire(self, pin, time_us, operation, *values):
        return getattr(self.wiring.one_wire[pin], operation)(*values, time_us / 1e6)

    def _on_reset(self):
        self.reset()

    def _on_prompt(self, watchdog_ms, handlers):
        self.prompt = {"watchdog_ms": watchdog_ms, "handlers": handlers}

    def _on_watchdog(self):
        raise AssertionError("The watchdog ran out")

    def _on_misuse(self, complaint):
        raise AssertionError(complaint)
