"""A pump's head at any flow, from the points of its curve."""

from functools import lru_cache

Curve = tuple[tuple[float, float], ...]


def pump_head(curve: Curve, flow_m3_s: float) -> float:
    """Metres, on the least-squares parabola through the (flow, head) points."""
    constant, linear, square = _parabola(curve)
    return constant + flow_m3_s * (linear + flow_m3_s * square)


@lru_cache(maxsize=64)
def _parabola(curve: Curve) -> tuple[float, ...]:
    from numpy.polynomial.polynomial import polyfit

    flows, heads = zip(*curve, strict=True)
    return tuple(float(coefficient) for coefficient in polyfit(flows, heads, 2))
