"""A pump's figures at any flow, from the maker's points."""

from functools import lru_cache
from itertools import pairwise

from pipebench.bench.parts import Curve


def pump_head(curve: Curve, flow_m3_s: float) -> float:
    """Metres, on the least-squares parabola through the (flow, head) points."""
    constant, linear, square = _parabola(curve)
    return constant + flow_m3_s * (linear + flow_m3_s * square)


def covers(curve: Curve, flow_m3_s: float) -> bool:
    return min(curve)[0] * (1 - 1e-9) <= flow_m3_s <= max(curve)[0] * (1 + 1e-9)


def interpolate(points: Curve, flow_m3_s: float) -> float | None:
    """On straight lines between sorted points, and None beyond them. A lone point holds at every flow."""
    if len(points) == 1:
        return points[0][1]
    for (flow_1, value_1), (flow_2, value_2) in pairwise(points):
        if covers(((flow_1, value_1), (flow_2, value_2)), flow_m3_s):
            return value_1 + (value_2 - value_1) * (flow_m3_s - flow_1) / (flow_2 - flow_1)
    return None


@lru_cache(maxsize=64)
def _parabola(curve: Curve) -> tuple[float, ...]:
    from numpy.polynomial.polynomial import polyfit

    flows, heads = zip(*curve, strict=True)
    return tuple(float(coefficient) for coefficient in polyfit(flows, heads, 2))
