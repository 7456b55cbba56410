"""Whether a calibration leaves a transmitter less certain than its datasheet does, and why."""

import contextlib
import math
from dataclasses import replace
from functools import lru_cache

from pipebench.bench import parse_bench
from pipebench.calibration.model import Basis, Proposal, Result
from pipebench.errors import InputError, Notice
from pipebench.i18n import N_, _
from pipebench.theory import operating_flow, route_state
from pipebench_core import calibrated
from pipebench_core.transducers import Channel

# Of the calibrated uncertainty to the datasheet's.
_WORTH_SAYING = 1.05
_DOUBTFUL = 1.5
_NEAR_THE_POINTS = 0.1  # of the range that they cover

_REASONS = {
    "zero": N_("A zero holds only near its own pressure. Run `match` or `pressure` as well."),
    "beyond": N_("The bench works beyond the points. Add points that cover its pressures."),
    "reference": N_("The reference is no better than the transmitter. Use a finer one, and give --accuracy."),
    "scatter": N_("The points are few or scattered. Take more, and average for longer."),
}


def with_warnings(basis: Basis, proposal: Proposal) -> Proposal:
    """Judged at the pressures that the bench's routes give each channel."""
    if proposal.kind == "flow":
        return proposal
    plain, new = (
        {channel.name: channel for channel in calibrated.instrument_for(basis.config, each).channels}
        for each in (None, proposal.calibration)
    )
    working, worse = _working_pressures(basis.bench.text), {}
    for result in proposal.results:
        channel = new[result.name]
        ratio, pressure = max(
            (math.sqrt(sum(_variances(channel, at)) / sum(_variances(plain[result.name], at))), at)
            for at in working[result.name]
        )
        if ratio > _WORTH_SAYING:
            worse.setdefault(_reason(proposal.kind, channel, result, pressure), {})[result.name] = ratio
    doubts, notes = list(proposal.doubts), list(proposal.notes)
    words = _(
        "At some of this bench's pressures, {names} will be {times} times as uncertain as by the datasheet."
    )
    for reason, ratios in worse.items():
        most = max(ratios.values())
        message = words.format(names=", ".join(ratios), times=f"{most:.{1 if most < 10 else 0}f}")
        notice = Notice("less_certain", f"{message} {_(_REASONS[reason])}")
        (doubts if most > _DOUBTFUL else notes).append(notice)
    return replace(proposal, doubts=doubts, notes=notes)


def _variances(channel: Channel, pressure: float) -> tuple[float, float]:
    """Its own and its group's, with no warming."""
    shared = sum(effect * effect for effect in channel.effects(channel.group_modes, pressure))
    return channel.own_variance(pressure, channel.reference_c), shared


def _reason(kind: str, channel: Channel, result: Result, pressure: float) -> str:
    if kind == "zero":
        return "zero"
    low, high = min(result.at), max(result.at)
    if max(low - pressure, pressure - high) > _NEAR_THE_POINTS * (high - low):
        return "beyond"
    own, shared = _variances(channel, pressure)
    return "reference" if kind == "pressure" and shared > own else "scatter"


@lru_cache(maxsize=4)
def _working_pressures(bench_text: str) -> dict[str, tuple[float, ...]]:
    """Each channel's lowest, middle and highest, from shut-off to every operating point."""
    bench, states = parse_bench(bench_text, "bench.toml"), []
    for route in bench.routes:
        states.append(route_state(bench, route, 0.0))
        with contextlib.suppress(InputError):
            states.append(route_state(bench, route, operating_flow(bench, route)))
    found = {}
    for name, sensor in bench.channel_sensors().items():
        seen = [min(max(state.pressures_pa[name], sensor.range[0]), sensor.range[1]) for state in states]
        found[name] = (min(seen), (min(seen) + max(seen)) / 2, max(seen))
    return found
