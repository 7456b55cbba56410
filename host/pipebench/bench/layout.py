"""Each route written out element by element: where its taps are, and which spans it measures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pipebench.bench.model import Bench, Element, Route


class Step(NamedTuple):
    """An element on a route, carrying `share` of the route's flow unless it is `uneven`."""

    element: "Element"
    stretch: str
    pipe: str
    share: float
    stage: int  # its entry in the route's path
    leg: int  # which of that entry's parallel legs it is on
    uneven: bool = False  # the legs differ, so its share depends on the flow: see RouteLosses.shares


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
    throttle: int | None = None  # the step of the valve that sets the flow

    @property
    def throttled_spans(self) -> list[str]:
        """The spans across the throttle, whose loss depends on how far it is open."""
        return [name for name, inside in self.spans.items() if self.throttle in inside]

    @property
    def uneven(self) -> bool:
        """Whether the flow splits among legs that differ."""
        return any(step.uneven for step in self.steps)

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
        """The steps that one drop of water passes. Of parallel legs, it takes the first."""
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
        throttle = bench.routes[name].throttle
        valves = (i for i, s in enumerate(layout.steps) if s.share == 1 and s.element.valve == throttle)
        layout.throttle = next(valves, None) if throttle else None
        flowing = set(layout.stations)
        layout.stations |= _idle_stations(layout, list(layouts.values()))
        for span_name, span in bench.spans.items():
            wanted = {span.inlet, span.outlet} <= flowing if span.routes is None else name in span.routes
            if wanted and (inside := layout.between(span.inlet, span.outlet)) is not None:
                layout.spans[span_name] = inside
    return layouts


def _steps(bench: "Bench", route: "Route") -> Iterator[Step]:
    for stage, legs in enumerate(route.path):
        steps = [
            Step(element, name, element.pipe or bench.stretches[name].pipe, 1 / len(legs), stage, leg)
            for leg, names in enumerate(legs)
            for name in names
            for element in bench.stretches[name].elements
        ]
        shapes = {_shape(bench, [step for step in steps if step.leg == leg]) for leg in range(len(legs))}
        yield from (step._replace(uneven=len(shapes) > 1) for step in steps)


def _shape(bench: "Bench", leg: list[Step]) -> tuple[object, ...]:
    amounts: dict[tuple[str, str | None], float] = {}
    for step in leg:
        if amount := (step.element.count if step.element.fitting else step.element.length):
            what = (step.pipe, step.element.fitting)
            amounts[what] = round(amounts.get(what, 0) + amount, 9)
    curves = [bench.pumps[step.element.pump].curve for step in leg if step.element.pump]
    return frozenset(amounts.items()), *curves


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
