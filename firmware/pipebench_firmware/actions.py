"""Zeroing and saving, which wait for the bench to settle. The buttons and the host both ask for them here."""

from pipebench_core import flags, outcomes
from pipebench_core.reading import Reading
from pipebench_core.settling import BLOCKS_TO_SETTLE, READINGS_PER_BLOCK, Average, Settling
from pipebench_core.zeroing import FLOWING, ZeroingError
from pipebench_firmware.acquisition import Acquisition
from pipebench_firmware.calibrations import Calibrations
from pipebench_firmware.folding import const
from pipebench_firmware.link import RefusalError
from pipebench_firmware.points import Points
from pipebench_firmware.storage import is_full

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipebench_firmware.tasks import Task

SAVE, ZERO = "save", "zero"

_READINGS = BLOCKS_TO_SETTLE * READINGS_PER_BLOCK
_MOST_READINGS_WAITED = const(600)


class Actions:
    def __init__(
        self, acquisition: Acquisition, calibrations: Calibrations, points: Points, config_hash: str
    ) -> None:
        self._acquisition = acquisition
        self._calibrations = calibrations
        self._points = points
        self._config_hash = config_hash
        self._average = Average()
        self._waited = 0
        self.settling = Settling(acquisition.instrument)
        self.token: int | None = None  # the host's name for the last action
        self.action: str | None = None
        self.outcome: str | None = None  # None while the action goes on
        self.subject: str | None = None
        self.ended = 0

    @property
    def busy(self) -> bool:
        return self.action is not None and self.outcome is None

    @property
    def progress(self) -> float:
        return 1.0 if self.outcome else min(1.0, self._average.count / _READINGS)

    def begin(self, action: str, token: "int | None" = None) -> None:
        if token is not None and (token, action) == (self.token, self.action):
            return
        if self.busy:
            raise RefusalError("busy", "the board is already averaging")
        self.action, self.token, self.outcome, self.subject = action, token, None, None
        self._waited = 0
        if action == SAVE and not self._points.usable:
            self._end(outcomes.STORAGE)
        elif action == SAVE and self._points.is_full():
            self._end(outcomes.FULL)

    def cancel(self) -> None:
        if self.busy:
            self._end(outcomes.CANCELLED)

    def follow(self, reading: Reading) -> "Task":
        before = self.settling.steady_readings
        yield from self.settling.add_in_steps(reading)
        if self.busy:
            yield None
        if not self.busy:  # a button may have cancelled it meanwhile
            return
        steady = self.settling.steady_readings
        if steady <= before:
            self._average = Average()
        if steady:
            self._average.add(reading)
        self._waited += 1
        turning = self._turning_meter(reading) if self.action == ZERO else None
        if turning:
            self._end(FLOWING, turning)
        # Only at the end of a block has every reading in the average been judged.
        elif self._average.count >= _READINGS and steady % READINGS_PER_BLOCK == 0:
            self._finish()
        elif self._waited > _MOST_READINGS_WAITED:
            self._end(outcomes.UNSETTLED)

    def _turning_meter(self, reading: Reading) -> "str | None":
        for meter, frequency in zip(self._acquisition.instrument.meters, reading.frequencies_hz):
            if frequency and flags.flag(meter.name, flags.FALLING) not in reading.flags:
                return meter.name
        return None

    def _finish(self) -> None:
        instrument, average = self._acquisition.instrument, self._average
        if average.last.calibration != instrument.calibration_id:
            return  # it changed a moment ago, and the next reading starts the average again
        mean = average.mean(instrument)
        try:
            if self.action == ZERO:
                self._calibrations.zero(mean)
                self._end(outcomes.DONE)
            else:
                self._points.add(mean, average.first.time_ms, average.count, self._config_hash)
                self._end(outcomes.DONE, str(self._points.last.number))
        except ZeroingError as error:
            self._end(error.args[0], error.args[1])
        except OSError as error:
            self._end(outcomes.FULL if is_full(error) else outcomes.STORAGE)
        except (RefusalError, ValueError):  # the stored calibration has been damaged
            self._end(outcomes.STORAGE)

    def _end(self, outcome: str, subject: "str | None" = None) -> None:
        self.outcome, self.subject = outcome, subject
        self.ended += 1
        self._average = Average()  # frees its readings
