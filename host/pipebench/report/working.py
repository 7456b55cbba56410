"""The steps that the worked examples of a prediction and of a sizing share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipebench.i18n import _
from pipebench.report.tabulate import like
from pipebench.results import Step
from pipebench_core import hydraulics


def step(
    label: str, formula: str, numbers: str, inputs: Sequence[float], result: float, unit: str = ""
) -> Step:
    """`numbers` has {} for each of the `inputs`."""
    written = numbers.format(*(f"{number:.6g}" for number in inputs))
    return Step(label, formula, written, f"{result:.6g} {unit}".rstrip())


@dataclass(frozen=True, kw_only=True)
class WorkedPipe:
    """A length of pipe whose loss is known, in SI. `method` is None if its friction factor was given."""

    name: str
    flow: float
    bore: float
    length: float
    roughness: float
    reynolds: float
    method: str | None
    factor: float
    loss: float

    def steps(self, gravity: float) -> Iterator[Step]:
        bore, speed = self.bore, hydraulics.velocity(self.flow, self.bore)
        label = f"{like('velocity').label} ({self.name})"
        yield step(label, "v = 4 Q / (π D²)", "4 × {} / (π × {}²)", (self.flow, bore), speed, "m/s")
        inputs = (speed, bore, speed * bore / self.reynolds)
        yield step(like("reynolds").label, "Re = v D / ν", "{} × {} / {}", inputs, self.reynolds)
        if self.length:
            yield self._factor_step()
            inputs = (self.factor, self.length, bore, speed, gravity)
            label, numbers = f"{_('Friction loss')} ({self.name})", "{} × ({} / {}) × {}² / (2 × {})"
            yield step(label, "hf = f (L/D) v²/2g", numbers, inputs, self.loss, "m")

    def _factor_step(self) -> Step:
        label = like("friction_factor").label
        if self.method is None:
            return step(label, "f, " + _("from the bench file"), "", (), self.factor)
        if self.method == "hazen-williams":
            return step(label, "f(v, D, C), Hazen-Williams", "", (), self.factor)
        inputs = (self.reynolds, self.roughness / self.bore)
        by = f", {self.method.title()}" if self.reynolds >= hydraulics.TURBULENT_FROM else ""
        return step(label, f"f(Re, ε/D){by}", "f({}, {})", inputs, self.factor)
