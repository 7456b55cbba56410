"""Pipe-flow formulas, in SI. Friction factors are Darcy's; heads are metres of the flowing liquid."""

from math import log, pi, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

STANDARD_GRAVITY = 9.80665
LAMINAR_BELOW = 2000.0
TURBULENT_FROM = 4000.0

LAMINAR = "laminar"
TRANSITION = "transition"
TURBULENT = "turbulent"

_TWO_OVER_LN_10 = 2 / log(10)
_HAZEN_WILLIAMS = 2 * 10.67 * (pi / 4) ** 1.852


def area(bore: float) -> float:
    return pi / 4 * bore * bore


def velocity(flow: float, bore: float) -> float:
    """Mean velocity, v = Q / A."""
    return flow / area(bore)


def velocity_head(velocity: float, gravity: float = STANDARD_GRAVITY) -> float:
    """v² / 2g."""
    return velocity * velocity / (2 * gravity)


def reynolds(velocity: float, bore: float, kinematic_viscosity: float) -> float:
    """Re = |v| D / ν."""
    return abs(velocity) * bore / kinematic_viscosity


def regime(reynolds: float) -> str:
    if reynolds < LAMINAR_BELOW:
        return LAMINAR
    return TRANSITION if reynolds < TURBULENT_FROM else TURBULENT


def swamee_jain(reynolds: float, relative_roughness: float) -> float:
    """1/√f = -2 log10(ε/3.7D + 5.74/Re^0.9), for Re from 5000 to 1e8."""
    inverse_root = _TWO_OVER_LN_10 * log(relative_roughness / 3.7 + 5.74 / reynolds**0.9)
    return 1 / (inverse_root * inverse_root)


def colebrook(reynolds: float, relative_roughness: float) -> float:
    """1/√f = -2 log10(ε/3.7D + 2.51/(Re √f)), by Newton's method from Swamee-Jain's value."""
    rough = relative_roughness / 3.7
    viscous = 2.51 / reynolds
    inverse_root = 1 / sqrt(swamee_jain(reynolds, relative_roughness))
    for _ in range(20):
        inside = rough + viscous * inverse_root
        step = (inverse_root + _TWO_OVER_LN_10 * log(inside)) / (1 + _TWO_OVER_LN_10 * viscous / inside)
        inverse_root -= step
        # The error left is of the order of step², and single precision can reach this.
        if abs(step) < 1e-4:
            break
    return 1 / (inverse_root * inverse_root)


def blasius(reynolds: float, relative_roughness: float = 0.0) -> float:
    """f = 0.3164 / Re^0.25, for smooth pipe up to Re 1e5. The roughness is ignored."""
    return 0.3164 / reynolds**0.25


FRICTION_METHODS = {"colebrook": colebrook, "swamee-jain": swamee_jain, "blasius": blasius}

# The turbulent formulas have a pole near Re 7, so even `turbulent_only` stops well above it.
_TURBULENT_FORMULA_FROM = 100.0


def friction_factor(
    reynolds: float, relative_roughness: float, method: str = "colebrook", turbulent_only: bool = False
) -> float:
    """64/Re when laminar, `method` when turbulent, and a straight line between them in the transition.

    `turbulent_only` applies `method` in every regime, to reproduce work that did so.
    """
    if reynolds <= 0:
        raise ValueError("a friction factor needs a positive Reynolds number")
    turbulent = FRICTION_METHODS[method]
    if reynolds >= (_TURBULENT_FORMULA_FROM if turbulent_only else TURBULENT_FROM):
        return turbulent(reynolds, relative_roughness)
    if reynolds < LAMINAR_BELOW:
        return 64 / reynolds
    start = 64 / LAMINAR_BELOW
    fraction = (reynolds - LAMINAR_BELOW) / (TURBULENT_FROM - LAMINAR_BELOW)
    return start + fraction * (turbulent(TURBULENT_FROM, relative_roughness) - start)


def hazen_williams_factor(velocity: float, bore: float, c: float, gravity: float = STANDARD_GRAVITY) -> float:
    """The Darcy factor that gives Hazen and Williams's loss, h = 10.67 L Q^1.852 / (C^1.852 D^4.87)."""
    # Written in v and D, whose small powers stay well within single precision.
    return _HAZEN_WILLIAMS * gravity / (c**1.852 * bore**0.166 * velocity**0.148)


def curve_loss(points: "Sequence[Sequence[float]]", flow: float) -> float:
    """A power law between each two rising (flow, loss) points, and past the ends. One point: a square law."""
    if flow <= 0:
        return 0.0
    last = len(points) - 1
    upper = min(1, last)
    while upper < last and points[upper][0] < flow:
        upper += 1
    flow_2, loss_2 = points[upper]
    exponent = log(loss_2 / points[upper - 1][1]) / log(flow_2 / points[upper - 1][0]) if upper else 2
    return loss_2 * (flow / flow_2) ** exponent


def friction_loss(
    friction_factor: float, length: float, bore: float, velocity: float, gravity: float = STANDARD_GRAVITY
) -> float:
    """Darcy-Weisbach: h = f (L/D) v²/2g."""
    return friction_factor * length / bore * velocity_head(velocity, gravity)


def fitting_k(length_ratio: float, turbulent_friction_factor: float) -> float:
    """Crane's K = n f_t, where n is the fitting's Le/D."""
    return length_ratio * turbulent_friction_factor


def fitting_loss(k: float, velocity: float, gravity: float = STANDARD_GRAVITY) -> float:
    """h = K v²/2g, with the velocity in the bore that K refers to."""
    return k * velocity_head(velocity, gravity)


def total_dynamic_head(
    static_lift: float, outlet_velocity: float, losses: float, gravity: float = STANDARD_GRAVITY
) -> float:
    """The head that the pumps must give: lift + v²/2g + losses."""
    return static_lift + velocity_head(outlet_velocity, gravity) + losses


def measured_head_loss(
    pressure_drop: float,
    fall: float,
    velocity_in: float,
    velocity_out: float,
    density: float,
    gravity: float = STANDARD_GRAVITY,
) -> float:
    """The energy equation: h = (p1 - p2)/ρg + (z1 - z2) + (v1² - v2²)/2g, with 1 upstream."""
    kinetic = (velocity_in - velocity_out) * (velocity_in + velocity_out) / (2 * gravity)
    return pressure_drop / (density * gravity) + fall + kinetic


def measured_pump_head(
    pressure_rise: float,
    rise: float,
    velocity_in: float,
    velocity_out: float,
    density: float,
    gravity: float = STANDARD_GRAVITY,
) -> float:
    """H = (p2 - p1)/ρg + (z2 - z1) + (v2² - v1²)/2g, with 1 the inlet."""
    return -measured_head_loss(-pressure_rise, -rise, velocity_in, velocity_out, density, gravity)
