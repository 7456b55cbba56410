"""Keeps every converter busy, and gathers each channel's codes until a reading takes them."""

from pipebench_core import flags
from pipebench_firmware.drivers.ads1115 import BUSY, Ads1115, start_command
from pipebench_firmware.hardware import I2C, TICKS_HALF, TICKS_MASK, Adc, Hardware, ticks_between

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IDLE_US = 20_000
_ON_CHIP_INTERVAL_US = 4_000
_RETRY_US = 250_000
_FAILURES_FOR_FAULT = 3  # one glitch on the bus is only a lost sample
_POLLS_PER_CONVERSION = 16
_POLLS_BEFORE_STUCK = 32


class _Converter:
    """Some channels that are sampled in turn. A lap is one sample of each."""

    def __init__(self, hardware: Hardware, channels: "list[int]", codes: "list[list[int]]") -> None:
        self._ticks_us = hardware.ticks_us
        self.channels = channels
        self._codes = codes
        self.due = self._lap_start = hardware.ticks_us()
        self.fault: str | None = None
        self.laps = 0
        self.longest_lap_us = 0

    def serve(self) -> None:
        raise NotImplementedError

    def _end_lap(self) -> None:
        now = self._ticks_us()
        if self.laps and not self.fault:
            self.longest_lap_us = max(self.longest_lap_us, ticks_between(self._lap_start, now))
        self._lap_start = now
        self.laps += 1
        self.fault = None


class _OnChip(_Converter):
    def __init__(
        self, hardware: Hardware, channels: "list[int]", codes: "list[list[int]]", inputs: "list[Adc]"
    ) -> None:
        super().__init__(hardware, channels, codes)
        self._inputs = inputs

    def serve(self) -> None:
        for channel, adc in zip(self.channels, self._inputs):
            self._codes[channel].append(adc.read_u16() >> 1)
        self._end_lap()
        self.due = (self._lap_start + _ON_CHIP_INTERVAL_US) & TICKS_MASK


class _External(_Converter):
    def __init__(
        self,
        hardware: Hardware,
        channels: "list[int]",
        codes: "list[list[int]]",
        chip: Ads1115,
        commands: "list[bytes]",
        conversion_us: int,
        turn_us: int,
    ) -> None:
        super().__init__(hardware, channels, codes)
        self._chip = chip
        self._commands = commands
        self._turn_us = turn_us
        self._poll_us = conversion_us // _POLLS_PER_CONVERSION
        self._position = 0
        self._converting = False
        self._trusted = False
        self._polls = 0
        self._failures = 0

    def serve(self) -> None:
        position = self._position
        try:
            if self._converting:
                code = self._chip.collect(self._commands[position])
                if code == BUSY:
                    self._wait_longer()
                    return
                # The first start may have been ignored by a chip that was still converting another input.
                if self._trusted:
                    self._codes[self.channels[position]].append(code)
                    position = self._position = (position + 1) % len(self._commands)
                    if not position:
                        self._failures = 0
                        self._end_lap()
                self._trusted = True
            self._chip.start(self._commands[position])
        except OSError:
            self._fail(flags.CHIP_MISSING)
            return
        self.due = (self._ticks_us() + self._turn_us) & TICKS_MASK
        self._converting = True
        self._polls = 0

    def _wait_longer(self) -> None:
        self._polls += 1
        self.due = (self._ticks_us() + self._poll_us) & TICKS_MASK
        if self._polls > _POLLS_BEFORE_STUCK:
            self._fail(flags.CHIP_STUCK)

    def _fail(self, fault: str) -> None:
        self._converting = self._trusted = False
        self._failures += 1
        self.due = self._ticks_us()
        if self._failures >= _FAILURES_FOR_FAULT:
            self.fault = fault
            self._position = 0
            self.due = (self.due + _RETRY_US) & TICKS_MASK


class Scanner:
    """Each converter runs on its own, so that a slow or missing one holds up no other."""

    def __init__(self, hardware: Hardware, config: "dict[str, Any]", bus: "I2C | None") -> None:
        self._ticks_us = hardware.ticks_us
        channels = config["channels"]
        self._codes: list[list[int]] = [[] for _ in channels]
        self._converters: list[_Converter] = []
        groups: dict[int | None, list[int]] = {}
        for index, channel in enumerate(channels):
            groups.setdefault(channel["address"], []).append(index)
        on_chip = groups.pop(None, None)
        if on_chip:
            inputs = [hardware.adc(channels[index]["input"]) for index in on_chip]
            self._converters.append(_OnChip(hardware, on_chip, self._codes, inputs))
        rate = config["hardware"]["sample_rate"]
        conversion_us = 1_000_000 // rate
        for address, group in groups.items():
            if bus is None or address is None:
                raise ValueError("no bus for the converters")
            commands = [start_command(channels[i]["input"], channels[i]["full_scale_v"], rate) for i in group]
            # A chip with fewer inputs takes longer turns: running ahead would only use up the bus.
            turn_us = conversion_us * max(len(each) for each in groups.values()) // len(group)
            chip = Ads1115(bus, address)
            self._converters.append(
                _External(hardware, group, self._codes, chip, commands, conversion_us, turn_us)
            )

    def poll(self) -> int:
        """Serve the converters that are due. Returns the microseconds until the next is, or 0 after work."""
        soonest = _IDLE_US
        now = self._ticks_us()
        for converter in self._converters:
            wait = (converter.due - now) & TICKS_MASK
            if wait >= TICKS_HALF or not wait:
                converter.serve()
                soonest = 0
            elif wait < soonest:
                soonest = wait
        return soonest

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
            for channel in converter.channels:
                self._codes[channel] = []
                faults[channel] = converter.fault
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
