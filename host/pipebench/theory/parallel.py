"""How a flow splits among parallel legs that differ: the flows add, and each leg drops the same head."""

from collections.abc import Callable

from pipebench.bench.layout import Step
from pipebench.bench.sections import sections
from pipebench.theory.pipework import NO_FLOW_M3_S, Pipework
from pipebench.theory.pumps import pump_head

Function = Callable[[float], float]


def split_flow(pipework: Pipework, steps: list[Step], flow_m3_s: float) -> list[float]:
    """Each leg's share. Water never runs backwards: a leg that cannot match the others stands still."""
    drops = [_drop(pipework, [s for s in steps if s.leg == leg]) for leg in range(steps[-1].leg + 1)]
    # With no flow, the shares are those of the first trickle.
    flow = max(flow_m3_s, 1000 * NO_FLOW_M3_S)
    ends = [(drop(0), drop(flow)) for drop in drops]

    def leg_flow(drop: Function, at_rest: float, at_most: float, common: float) -> float:
        if at_most <= common:
            return flow
        return 0.0 if at_rest >= common else find_crossing(lambda q: drop(q) - common, 0, flow)[1]

    def flows(common: float) -> list[float]:
        return [leg_flow(drop, *end, common) for drop, end in zip(drops, ends, strict=True)]

    lowest, common = min(at_rest for at_rest, _ in ends), min(at_most for _, at_most in ends)
    if lowest < common:
        common = find_crossing(lambda drop: sum(flows(drop)) - flow, lowest, common)[1]
    found = flows(common)
    return [each / sum(found) for each in found]


def _drop(pipework: Pipework, leg: list[Step]) -> Function:
    """The energy that a leg takes at a flow: its losses, less the head of its pumps."""
    parts = sections(pipework.bench, leg)
    curves = [pipework.bench.pumps[step.element.pump].curve for step in leg if step.element.pump]

    def drop(flow: float) -> float:
        loss = sum(pipework.section_loss_m(part, flow) for part in parts)
        return loss - sum(pump_head(curve, flow) for curve in curves)

    return drop


def find_crossing(function: Function, low: float, high: float) -> tuple[float, float]:
    """A close bracket of where a function, negative at `low` and not at `high`, crosses zero.

    This is the Illinois method, since importing scipy would take longer than a whole command.
    """
    below, above = function(low), function(high)
    tolerance, moved = 1e-11 * (high - low), 0
    for attempt in range(80):
        if above == 0 or high - low <= tolerance:
            return (high if above == 0 else low), high
        guess = low + (high - low) * below / (below - above)
        # Halving finishes the job where the function jumps.
        if attempt >= 40 or not low < guess < high:
            guess = (low + high) / 2
        value = function(guess)
        if value < 0:
            low, below, above, moved = guess, value, above / 2 if moved < 0 else above, -1
        else:
            high, above, below, moved = guess, value, below / 2 if moved > 0 else below, 1
    return low, high
