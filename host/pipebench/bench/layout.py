"""Each route written out element by element: where its taps are, and which spans it measures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pipebench.bench.model import Bench, Element, Route


class Step(NamedTuple):
    """An element on a route, carrying `share` of the route's flow."""

    element: "Element"
    stretch: str
    pipe: str
    share: float
    stage: int  # its entry in the route's path
    leg: int  # which of that entry's parallel legs it is on


class Station(NamedTuple):
    """Where a tap feels a route's pressure: just before or after one of its steps."""

    step: int
    after: bool = False
    idle: bool = False  # the tap is off the route, and still water joins it to this place
    shut_in: bool = False  # it is off the route, between closed valves


@dataclass
class Layout:
    steps: list[Step]
    stations: dict[str, Station] = field(default_factory=dict)
    spans: dict[str, list[int]] = field(default_factory=dict)  # the steps within each span measured here

    @property
    def valves(self) -> list[str]:
        """The valves to open. Every other named valve is closed."""
        named = {step.element.valve for step in self.steps if step.element.valve}
        # Padding the numbers puts "ball 2" before "ball 10".
        return sorted(named, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(6), name), name))

    @property
    def pumps(self) -> list[str]:
        return [step.element.pump for step in self.steps if step.element.pump]

    @property
    def meter(self) -> str | None:
        """The first meter that carries the whole flow."""
        return next((s.element.meter for s in self.steps if s.element.meter and s.share == 1), None)

    @property
    def one_way(self) -> list[Step]:
        """The steps that one drop of water passes. Parallel legs are alike, so the first stands for all."""
        return [step for step in self.steps if step.leg == 0]

    def between(self, inlet: str, outlet: str) -> list[int] | None:
        """The steps from one tap down to another, or None if the water does not go that way."""
        if inlet not in self.stations or outlet not in self.stations:
            return None
        start, end = self.stations[inlet], self.stations[outlet]
        if start.shut_in or end.shut_in:
            return None
        first, last = self.steps[start.step], self.steps[end.step]
        if start[:2] >= end[:2] or (first.stage == last.stage and first.leg != last.leg):
            return None
        legs = {first.stage: first.leg, last.stage: last.leg}
        inside = range(start.step + start.after, end.step + end.after)
        return [i for i in inside if self.steps[i].leg == legs.get(self.steps[i].stage, 0)]


def lay_out(bench: "Bench") -> dict[str, Layout]:
    layouts = {name: Layout(list(_steps(bench, route))) for name, route in bench.routes.items()}
    for name, layout in layouts.items():
        layout.stations = {s.element.tap: Station(i) for i, s in enumerate(layout.steps) if s.element.tap}
        flowing = set(layout.stations)
        layout.stations |= _idle_stations(layout, list(layouts.values()))
        for span_name, span in bench.spans.items():
            wanted = {span.inlet, span.outlet} <= flowing if span.routes is None else name in span.routes
            if wanted and (inside := layout.between(span.inlet, span.outlet)) is not None:
                layout.spans[span_name] = inside
    return layouts


def _steps(bench: "Bench", route: "Route") -> Iterator[Step]:
    for stage, legs in enumerate(route.path):
        for leg, names in enumerate(legs):
            for name in names:
                stretch = bench.stretches[name]
                for element in stretch.elements:
                    yield Step(element, name, element.pipe or stretch.pipe, 1 / len(legs), stage, leg)


def _idle_stations(layout: Layout, others: list[Layout]) -> dict[str, Station]:
    """The junction that each tap off the route hangs from. The other routes show how the pipes join."""
    ends = {step.stretch: index for index, step in enumerate(layout.steps)}
    starts = {step.stretch: index for index, step in reversed(list(enumerate(layout.steps)))}
    opened = set(layout.valves)
    found: dict[str, list[tuple[bool, bool, int, int]]] = {}
    for other in others:
        for leg in {step.leg for step in other.steps}:
            way = [step for step in other.steps if step.share == 1 or step.leg == leg]
            for downstream, steps, junctions in ((False, way, ends), (True, way[::-1], starts)):
                junction, distance, closed = None, 0, False
                for step in steps:
                    if step.stretch in junctions:
                        junction, distance, closed = junctions[step.stretch], 0, False
                        continue
                    distance += 1
                    closed = closed or bool(step.element.valve and step.element.valve not in opened)
                    if step.element.tap and junction is not None:
                        found.setdefault(step.element.tap, []).append(
                            (closed, downstream, distance, junction)
                        )
    # An open connection wins, then one from upstream, then the shortest.
    best = {tap: min(connections) for tap, connections in found.items()}
    return {
        tap: Station(junction, after=not downstream, idle=True, shut_in=closed)
        for tap, (closed, downstream, _, junction) in best.items()
    }
