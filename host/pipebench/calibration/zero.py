"""Zeroing in still water, by the same arithmetic as the board's buttons."""

from collections.abc import Sequence

from pipebench.calibration import model
from pipebench.calibration.model import Basis, Proposal, RawPoint, Result
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core import calibrated, zeroing
from pipebench_core.reading import Reading

_REFUSALS = {zeroing.FLOWING: model.flowing, zeroing.FAULTY: model.faulty, zeroing.TOO_FAR: model.too_far}
_DOUBTFUL_ACCURACIES = 2
_VALID_DAYS = 30


def propose_zero(basis: Basis, points: Sequence[RawPoint]) -> Proposal:
    model.require_points(len(points), len(points), 1)
    for point in points:
        model.require_still(point)
    still = Reading()
    still.temperature_c = model.mean_temperature(points)
    for name, channel in basis.channels.items():
        if any(name not in point.codes for point in points):
            raise model.faulty(name)
        still.pressures_pa.append(channel.pressure(sum(point.codes[name] for point in points) / len(points)))
    try:
        offsets = zeroing.offsets(basis.instrument, still)
    except zeroing.ZeroingError as error:
        raise _REFUSALS[error.args[0]](error.args[1]) from None
    calibration = zeroing.zeroed(basis.config, basis.instrument, basis.calibration, still)
    for entry in calibration["channels"].values():
        if "modes" not in entry:  # a fit keeps its own day
            entry["due"] = basis.due(_VALID_DAYS)
    true_pa = {name: entry["zeroed_at"] for name, entry in calibration["channels"].items()}
    u95 = basis.reading_u95(calibration, true_pa)
    results, doubts = [], []
    after = calibrated.instrument_for(basis.config, calibration).channels
    for (name, old), new, pressure, offset in zip(
        basis.channels.items(), after, still.pressures_pa, offsets, strict=True
    ):
        level = (pressure or 0.0) + offset
        errors = [[each.pressure(point.codes[name]) - level for point in points] for each in (old, new)]
        results.append(Result(name, [level] * len(points), errors[0], errors[1], u95[name]))
        if abs(offset) > _DOUBTFUL_ACCURACIES * old.accuracy_pa + old.step_pa:
            words = _(
                "{name} is further out than its datasheet allows. Check its height, and bleed its line."
            )
            doubts.append(Notice("beyond_datasheet", words.format(name=name)))
    return Proposal("zero", calibration, results, doubts, [])
