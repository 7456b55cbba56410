"""The steps that the worked examples of a prediction and of a sizing share."""

from collections.abc import Iterator, Sequence

from pipebench.i18n import _
from pipebench.report.tabulate import like
from pipebench.results import Step
from pipebench_core import hydraulics


def step(
    label: str, formula: str, numbers: str, inputs: Sequence[float], result: float, unit: str = ""
) -> Step:
    """`numbers` has {} for each of the `inputs`."""
    written = numbers.format(*(f"{number:.5g}" for number in inputs))
    return Step(label, formula, written, f"{result:.5g} {unit}".rstrip())


def pipe_steps(
    name: str,
    flow: float,
    bore: float,
    length: float,
    reynolds: float,
    factor: float,
    loss: float,
    gravity: float,
) -> Iterator[Step]:
    speed = hydraulics.velocity(flow, bore)
    yield step(
        f"{like('velocity').label} ({name})",
        "v = 4 Q / (π D²)",
        "4 × {} / (π × {}²)",
        (flow, bore),
        speed,
        "m/s",
    )
    inputs = (speed, bore, speed * bore / reynolds)
    yield step(like("reynolds").label, "Re = v D / ν", "{} × {} / {}", inputs, reynolds)
    if length:
        yield step(like("friction_factor").label, "f", "", (), factor)
        inputs = (factor, length, bore, speed, gravity)
        yield step(
            _("Friction loss"), "hf = f (L/D) v²/2g", "{} × ({} / {}) × {}² / (2 × {})", inputs, loss, "m"
        )
