"""Runs on desktop MicroPython: an ESP32's clock, interrupts and UART. tests/ports/esp32.py is its outside.

Time passes only in calls to the fake API, and handlers run only between them.
"""

import json
import sys

SLICE_US = 5_000
CALL_US = 20  # charged for each call, in place of the bytecode around it
QUEUE_DEPTH = 8
INPUT_RING = 260
FIFO_BYTES = 128
BYTE_US = 1e6 / 11_520


def ask(*question):
    sys.stdout.write(json.dumps(question) + "\n")
    line = sys.stdin.readline()
    if not line:
        sys.exit()
    return json.loads(line)


class Chip:
    def __init__(self, options):
        self.options = options
        self.us = self.known_until = options["start_us"]
        self.levels = {int(pin): level for pin, level in options["levels"].items()}
        self.edge_counts = {}
        self.handlers = {}
        self.pressed = []
        self.received = b""
        self.sent = b""
        self.watchdog_ms = self.fed_us = None
        self.tally = {"dropped_calls": 0, "uart_wait_us": 0, "longest_stall_us": 0, "lost_input": 0}
        self._edges = []
        self._queue = []
        self._orders = []
        self._in_handler = False
        self._fifo_empty_us = 0
        self._usb_blocked = False

    def call(self):
        """A short call, after which the interpreter runs what is scheduled."""
        self.block(CALL_US)
        if self._in_handler:
            return
        while self._orders:
            self._obey(*self._orders.pop(0))
        self._in_handler = True
        while self._queue and self._queue[0][0] <= self.us:
            handler, pin = self._queue.pop(0)[1]
            handler(pin)
        self._in_handler = False

    def sleep(self, duration_us):
        end_us = self.us + duration_us
        while self.us < end_us:
            soonest = min(end_us, self.known_until)
            if self._edges:
                soonest = min(soonest, self._edges[0][0])
            if self._queue:
                soonest = min(soonest, self._queue[0][0])
            self.block(max(0, soonest - self.us - CALL_US))
            self.call()

    def block(self, duration_us, interrupts=True):
        """A C call, during which no handler runs. With interrupts off, one edge of each pin is latched."""
        self.us += duration_us
        while self.us >= self.known_until:
            self._next_slice()
        latched = []
        while self._edges and self._edges[0][0] <= self.us:
            at_us, pin, level, latency_us = self._edges.pop(0)
            self.levels[pin] = level
            self.edge_counts[pin] = self.edge_counts.get(pin, 0) + 1
            if pin not in self.handlers or pin in latched:
                continue
            if not interrupts:
                latched.append(pin)
            if len(self._queue) < QUEUE_DEPTH:
                self._queue.append((at_us + latency_us, self.handlers[pin]))
            else:
                self.tally["dropped_calls"] += 1
        if self.watchdog_ms and self.us - self.fed_us > self.watchdog_ms * 1000:
            ask("watchdog")

    def transmit(self, data):
        if self._usb_blocked:
            self.block(500_000)
            return 0
        self._fifo_empty_us = max(self._fifo_empty_us, self.us) + len(data) * BYTE_US
        wait_us = max(0, int(self._fifo_empty_us - FIFO_BYTES * BYTE_US - self.us))
        self.tally["uart_wait_us"] += wait_us
        self.block(wait_us)
        self.sent += data
        return len(data)

    def _obey(self, order, value):
        if order == "interrupt":
            raise KeyboardInterrupt
        if order == "usb_blocked":
            self._usb_blocked = value
        else:
            self.tally["longest_stall_us"] = max(self.tally["longest_stall_us"], value)
            self.block(value, interrupts=order != "flash")

    def _next_slice(self):
        self.known_until += SLICE_US
        sent, self.sent = self.sent, b""
        answer = ask("slice", self.known_until, sent.hex(), self.tally)
        self._edges += answer["edges"]
        self._orders += answer["orders"]
        self.pressed = answer["pressed"]
        received = self.received + bytes.fromhex(answer["input"])
        self.received = received[:INPUT_RING]
        self.tally["lost_input"] += len(received) - len(self.received)
