"""Keeps every converter busy, and gathers each channel's codes until a reading takes them.

The hot paths are generators. MicroPython puts the frame of all but the smallest function on the heap at every
call, which takes longer the fuller the heap is; a generator keeps its frame.
"""

from pipebench_core import flags
from pipebench_firmware.drivers import ads1115
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import I2C, Adc, Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# As in `hardware`, but folded into the loops.
_TICKS_MASK = const(0x3FFFFFFF)
_TICKS_HALF = const(0x20000000)
_IDLE_US = const(20_000)
_ON_CHIP_INTERVAL_US = const(4_000)
_SERVICE_US = const(500)  # about what serving a chip, and waiting for the loop, add to a conversion
_RETRY_US = const(250_000)
_FAILURES_FOR_FAULT = const(3)  # one glitch on the bus is only a lost sample
_POLLS_PER_CONVERSION = const(16)
_POLLS_BEFORE_STUCK = const(32)


class _Converter:
    """Some channels that are sampled in turn. A lap is one sample of each."""

    def __init__(self, hardware: Hardware, channels: "list[int]", codes: "list[list[int]]") -> None:
        self._ticks_us = hardware.ticks_us
        self.channels = channels
        self._codes = codes
        self._lap_start = 0
        self._failures = 0
        self.fault: str | None = None
        self.laps = 0
        self.longest_lap_us = 0

    def sample_on_chip(self, inputs: "list[Adc]") -> "Iterator[int]":
        """Each step does what is due, and gives the microseconds to wait before the next."""
        while True:
            for channel, adc in zip(self.channels, inputs):
                self._codes[channel].append(adc.read_u16() >> 1)
            self._end_lap()
            yield _ON_CHIP_INTERVAL_US

    def sample_ads1115(
        self, bus: I2C, address: int, commands: "list[bytes]", conversion_us: int, turn_us: int
    ) -> "Iterator[int]":
        """Like `sample_on_chip`. The chip's oscillator may be 10 % off, so the wait for it is learnt."""
        codes, channels, started = self._codes, self.channels, ads1115.STARTED
        count = len(channels)
        poll_us = conversion_us // _POLLS_PER_CONVERSION
        shortest_us, longest_us = turn_us - conversion_us // 4, turn_us + conversion_us // 4
        while True:
            position = polls = 0
            fault = flags.CHIP_STUCK
            try:
                for code in ads1115.conversions(bus, address, commands):
                    if code is None:
                        polls += 1
                        if polls > _POLLS_BEFORE_STUCK:
                            break
                        turn_us = min(turn_us + poll_us // 2, longest_us)
                        yield poll_us
                        continue
                    polls = 0
                    if code != started:
                        codes[channels[position]].append(code)
                        position += 1
                        if position == count:
                            position = 0
                            if turn_us > shortest_us:
                                turn_us -= poll_us >> 4
                            self._end_lap()
                    yield turn_us
            except OSError:
                fault = flags.CHIP_MISSING
            self._failures += 1
            if self._failures >= _FAILURES_FOR_FAULT:
                self.fault = fault
            yield _RETRY_US if self.fault else poll_us

    def _end_lap(self) -> None:
        now = self._ticks_us()
        lap_us = (now - self._lap_start) & _TICKS_MASK
        if lap_us > self.longest_lap_us and self.laps and not self.fault:
            self.longest_lap_us = lap_us
        self._lap_start = now
        self.laps += 1
        self._failures = 0
        self.fault = None


class Scanner:
    """Each converter runs on its own, so that a slow or missing one holds up no other."""

    def __init__(self, hardware: Hardware, config: "dict[str, Any]", bus: "I2C | None") -> None:
        self._ticks_us = hardware.ticks_us
        self.bus = bus
        self.bus_is_stuck = False
        channels = config["channels"]
        self._codes: list[list[int]] = [[] for _ in channels]
        self._converters: list[_Converter] = []
        self._samplers: list[Iterator[int]] = []
        groups: dict[int | None, list[int]] = {}
        for index, channel in enumerate(channels):
            groups.setdefault(channel["address"], []).append(index)
        rate = config["hardware"]["sample_rate"]
        conversion_us = 1_000_000 // rate
        longest = max([0] + [len(group) for address, group in groups.items() if address is not None])
        for address, group in groups.items():
            converter = _Converter(hardware, group, self._codes)
            self._converters.append(converter)
            inputs = [channels[index] for index in group]
            if address is None:
                self._samplers.append(converter.sample_on_chip([hardware.adc(x["input"]) for x in inputs]))
                continue
            if bus is None:
                raise ValueError("no bus for the converters")
            commands = [ads1115.start_command(x["input"], x["full_scale_v"], rate) for x in inputs]
            # A chip with fewer inputs takes longer turns: running ahead would only use up the bus.
            turn_us = (conversion_us + _SERVICE_US) * longest // len(group) - _SERVICE_US
            self._samplers.append(converter.sample_ads1115(bus, address, commands, conversion_us, turn_us))

    def polls(self) -> "Iterator[int]":
        """Each step serves the converters that are due, and gives the microseconds until the next one is."""
        ticks_us = self._ticks_us
        turns: list[list[Any]] = [[ticks_us(), sampler] for sampler in self._samplers]
        while True:
            began = now = ticks_us()
            soonest = _IDLE_US  # from `began`
            for turn in turns:
                due = turn[0]
                if (now - due) & _TICKS_MASK < _TICKS_HALF:
                    for due in turn[1]:  # noqa: B007 - quicker than calling `next`
                        break
                    now = ticks_us()
                    turn[0] = due = (now + due) & _TICKS_MASK
                due = (due - began) & _TICKS_MASK
                if due < soonest:
                    soonest = due
            yield soonest - ((now - began) & _TICKS_MASK)

    def has_every_channel(self) -> bool:
        for converter in self._converters:
            if not converter.fault:
                for channel in converter.channels:
                    if not self._codes[channel]:
                        return False
        return True

    def take(self) -> "tuple[list[list[int]], list[str | None]]":
        """Each channel's codes since the last call, and its converter's fault."""
        codes = list(self._codes)
        faults: list[str | None] = [None] * len(codes)
        for converter in self._converters:
            fault = flags.BUS_STUCK if converter.fault and self.bus_is_stuck else converter.fault
            for channel in converter.channels:
                self._codes[channel] = []
                faults[channel] = fault
        return codes, faults

    def scans(self) -> int:
        """How many times every working channel has been sampled."""
        return min([each.laps for each in self._converters if not each.fault] or [0])

    def take_longest_scan_us(self) -> int:
        longest = 0
        for converter in self._converters:
            longest = max(longest, converter.longest_lap_us)
            converter.longest_lap_us = 0
        return longest
