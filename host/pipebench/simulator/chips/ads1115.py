"""The ADS1115 converter, after TI's datasheet SBAS444. The comparator is not modelled."""

import math
from collections.abc import Callable
from random import Random

_RESULT, _CONFIG = 0, 1
_AT_RESET = (0x0000, 0x8583, 0x8000, 0x7FFF)
_OS = 0x8000
_SINGLE_SHOT = 0x0100
_INPUT_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3), (0, None), (1, None), (2, None), (3, None))
_FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_ADS1015_RATES = (128, 250, 490, 920, 1600, 2400, 3300, 3300)
_DIODE_DROP_V = 0.3


class Ads1115:
    """`input_volts(input, time_s)` is the voltage on A0 to A3. The defaults make a chip without errors.

    Every option is an attribute that may be changed at any time. `oscillator_error` is the fraction by which
    the data rate is off: -0.1 is the slowest chip that the datasheet allows. While `stuck`, no conversion
    finishes. `twelve_bit` makes it an ADS1015, which is often sold under the other's name.
    """

    def __init__(
        self,
        input_volts: Callable[[int, float], float],
        *,
        oscillator_error: float = 0.0,
        gain_error: float = 0.0,
        offset_lsb: float = 0.0,
        noise_lsb: float = 0.0,
        stuck: bool = False,
        twelve_bit: bool = False,
        supply_v: float = 3.3,
        random: Random | None = None,
    ) -> None:
        self.input_volts = input_volts
        self.oscillator_error = oscillator_error
        self.gain_error = gain_error
        self.offset_lsb = offset_lsb
        self.noise_lsb = noise_lsb
        self.stuck = stuck
        self.twelve_bit = twelve_bit
        self.supply_v = supply_v
        self._random = random or Random(0)
        self.power_cycle()

    @classmethod
    def drawn(cls, input_volts: Callable[[int, float], float], random: Random) -> "Ads1115":
        """A chip whose errors are drawn within the datasheet's limits."""
        return cls(
            input_volts,
            oscillator_error=random.triangular(-0.1, 0.1),
            gain_error=random.triangular(-0.0015, 0.0015),
            offset_lsb=random.uniform(-3, 3),
            noise_lsb=1.0,
            random=random,
        )

    def power_cycle(self) -> None:
        self._registers: list[int] = list(_AT_RESET)
        self._pointer = _RESULT
        # A conversion keeps the settings that it began with, whatever is written meanwhile.
        self._converting: int | None = None
        self._ends_s = 0.0

    def write(self, data: bytes, time_s: float) -> None:
        self._catch_up(time_s)
        if not data:
            return
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == _RESULT:
            return
        word = data[1] << 8 | data[2]
        self._registers[self._pointer] = word
        if self._pointer == _CONFIG and self._converting is None and (word & _OS or not word & _SINGLE_SHOT):
            self._start(time_s)

    def read(self, count: int, time_s: float) -> bytes:
        self._catch_up(time_s)
        word = self._registers[self._pointer]
        if self._pointer == _CONFIG:
            word = word | _OS if self._converting is None else word & ~_OS
        # Past the register's two bytes nothing drives the bus, and the pull-ups read as ones.
        return word.to_bytes(2, "big")[:count].ljust(count, b"\xff")

    def _period_s(self, config: int) -> float:
        rates = _ADS1015_RATES if self.twelve_bit else _RATES
        return 1 / (rates[config >> 5 & 7] * (1 + self.oscillator_error))

    def _start(self, time_s: float) -> None:
        self._converting = self._registers[_CONFIG]
        self._ends_s = time_s + self._period_s(self._converting)

    def _catch_up(self, time_s: float) -> None:
        while self._converting is not None and time_s >= self._ends_s and not self.stuck:
            middle_s = self._ends_s - self._period_s(self._converting) / 2
            self._registers[_RESULT] = self._convert(self._converting, middle_s) & 0xFFFF
            self._converting = None
            config = self._registers[_CONFIG]
            if not config & _SINGLE_SHOT:
                period_s = self._period_s(config)
                unread = max(0, math.floor((time_s - self._ends_s) / period_s) - 1)
                self._start(self._ends_s + unread * period_s)

    def _pin_volts(self, pin: int | None, time_s: float) -> float:
        if pin is None:
            return 0.0
        return min(max(self.input_volts(pin, time_s), -_DIODE_DROP_V), self.supply_v + _DIODE_DROP_V)

    def _convert(self, config: int, time_s: float) -> int:
        positive, negative = _INPUT_PAIRS[config >> 12 & 7]
        volts = self._pin_volts(positive, time_s) - self._pin_volts(negative, time_s)
        counts = volts / _FULL_SCALES_V[config >> 9 & 7] * 32768 * (1 + self.gain_error) + self.offset_lsb
        if self.noise_lsb:
            counts += self._random.gauss(0, self.noise_lsb)
        code = min(max(round(counts), -32768), 32767)
        return code & ~0xF if self.twelve_bit else code
