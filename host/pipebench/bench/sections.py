"""A run of elements, added up by pipe and share of the flow."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pipebench.bench.layout import Step
from pipebench.bench.model import Bench
from pipebench.bench.parts import Curve


@dataclass
class Section:
    pipe: str
    share: float
    length: float = 0.0
    k: float = 0.0
    le_d: float = 0.0
    curves: list[tuple[int, Curve]] = field(default_factory=list)  # each with its count


def sections(bench: Bench, steps: Iterable[Step]) -> list[Section]:
    found: dict[tuple[str, float], Section] = {}
    for step in steps:
        element = step.element
        if element.length or element.fitting:
            section = found.setdefault((step.pipe, step.share), Section(step.pipe, step.share))
            section.length += element.length or 0
            if element.fitting:
                fitting = bench.fittings[element.fitting]
                section.k += element.count * fitting.fixed_k_in(bench.pipes[step.pipe])
                section.le_d += element.count * (fitting.le_d or 0)
                if fitting.curve:
                    section.curves.append((element.count, fitting.curve))
    return list(found.values())
