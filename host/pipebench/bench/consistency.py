"""Mistakes that show only when a bench's tables are read together."""

from collections import Counter
from collections.abc import Iterator

from pipebench.bench.document import Problem
from pipebench.bench.fields import suggest
from pipebench.bench.model import Bench, Span

_MAX_ROUTE_ELEMENTS = 500
# The columns of readings.csv and points.csv. A test holds these to what a run really has.
_FIXED_COLUMNS = (
    "time_s point start_s end_s readings flow_m3_s flow_u95_m3_s velocity_m_s reynolds temperature_c"
    " predicted_friction_loss_m predicted_fitting_loss_m predicted_tdh_m flags route calibration"
    " calibration_status unresolved note"
)
_COLUMN_ENDINGS = {
    "channels": "pa scatter_pa sem_pa code samples",
    "spans": "loss_m loss_u95_m loss_sem_m f f_u95 k k_u95",
    "pumps": "head_m head_u95_m head_sem_m",
    "pipes": "velocity_m_s reynolds",
    "meters": "rate_m3_s sem_m3_s volume_m3 hz pulses edge_us bounces",
}


def problems(bench: Bench) -> Iterator[Problem]:
    yield from _columns(bench)
    yield from _sensors(bench)
    yield from _parts(bench)
    # Where things are must be settled before it makes sense to ask what lies between them.
    misplaced = [*_placement(bench), *_paths(bench)]
    yield from misplaced
    if not misplaced:
        yield from _routes(bench)
        yield from _spans(bench)
        yield from _pumps(bench)


def _possible_columns(bench: Bench) -> Iterator[tuple[str, str]]:
    """Each column that a run of this bench may have, after the key that gives it its name."""
    yield from (("a standard result", column) for column in _FIXED_COLUMNS.split())
    named = [("channels", "taps", name) for name in bench.taps]
    named += [("channels", "spans", name) for name, span in bench.spans.items() if span.sensor]
    for table in ("spans", "pumps", "pipes", "meters"):
        named += [(table, table, name) for name in getattr(bench, table)]
    for kind, table, name in named:
        yield from ((f"{table}.{name}", f"{name}_{ending}") for ending in _COLUMN_ENDINGS[kind].split())


def _columns(bench: Bench) -> Iterator[Problem]:
    """Spreadsheets ignore case, so columns must differ by more than that."""
    owners: dict[str, str] = {}
    for key, column in _possible_columns(bench):
        if (owner := owners.setdefault(column.lower(), key)) != key:
            yield Problem(key, f"Its column in a run would be named like that of {owner}. Rename it.")


def _sensors(bench: Bench) -> Iterator[Problem]:
    for table, kind, other in (("taps", "gauge", "span"), ("spans", "differential", "tap")):
        for name, place in getattr(bench, table).items():
            if place.sensor and (found := bench.sensors[place.sensor].kind) != kind:
                yield Problem(
                    f"{table}.{name}.sensor",
                    f"{place.sensor!r} is a {found} sensor. Put it on a {other}, or change its kind.",
                )


def _parts(bench: Bench) -> Iterator[Problem]:
    for name, pipe in bench.pipes.items():
        if bench.fluid.hazen_williams and pipe.c is None:
            yield Problem(f"pipes.{name}.c", "Hazen-Williams needs it. Add it, or the pipe's material.")
    for name, meter in bench.hand_meters.items():
        if meter.pipe and meter.throat and meter.throat >= bench.pipes[meter.pipe].bore:
            yield Problem(f"hand_meters.{name}.throat", "Must be narrower than its pipe. Check the units.")


def _placement(bench: Bench) -> Iterator[Problem]:
    used = {name for route in bench.routes.values() for legs in route.path for leg in legs for name in leg}
    elements = [element for name in used for element in bench.stretches[name].elements]
    for kind in ("tap", "pump", "meter"):
        counts = Counter(getattr(element, kind) for element in elements)
        for name in getattr(bench, f"{kind}s"):
            if counts[name] != 1:
                yield Problem(
                    f"{kind}s.{name}",
                    f"Is in {counts[name]} places on the routes. "
                    f'Put {{ {kind} = "{name}" }} in exactly one stretch, and that stretch in a route.',
                )
    for name, stretch in bench.stretches.items():
        for element in stretch.elements:
            pipe = element.pipe or stretch.pipe
            if element.fitting and bench.fittings[element.fitting].n and not bench.pipes[pipe].f_t:
                yield Problem(
                    f"pipes.{pipe}.f_t", f"Fittings given by n in stretches.{name} need it. Add it."
                )


def _paths(bench: Bench) -> Iterator[Problem]:
    for name, route in bench.routes.items():
        key = f"routes.{name}.path"
        if len(route.path[-1]) > 1:
            yield Problem(key, "Ends in parallel legs. End it with the stretch where they join.")
        counts = Counter(stretch for legs in route.path for leg in legs for stretch in leg)
        for stretch, count in counts.items():
            if count > 1:
                yield Problem(key, f"Passes {stretch!r} {count} times. Give each real stretch its own name.")
        if sum(len(bench.stretches[stretch].elements) for stretch in counts) > _MAX_ROUTE_ELEMENTS:
            yield Problem(key, f"Has over {_MAX_ROUTE_ELEMENTS} elements. Group fittings with count.")


def _routes(bench: Bench) -> Iterator[Problem]:
    for name, route in bench.routes.items():
        layout = bench.layout(name)
        valves = [step.element.valve for step in layout.steps if step.element.valve and step.share == 1]
        if route.throttle is not None and route.throttle not in valves:
            yield Problem(
                f"routes.{name}.throttle",
                f"No valve {route.throttle!r} carries this route's flow. {suggest(route.throttle, valves)}",
            )
        for step in layout.steps:
            if step.uneven and (pump := step.element.pump) and not bench.pumps[pump].curve:
                yield Problem(
                    f"pumps.{pump}.curve",
                    f"Parallel legs of {name} differ, so their flows depend on this curve. Add it.",
                )


def _spans(bench: Bench) -> Iterator[Problem]:
    for name, span in bench.spans.items():
        key = f"spans.{name}"
        measured_on = [route for route in bench.routes if name in bench.layout(route).spans]
        missed = [route for route in span.routes or () if route not in measured_on]
        if missed or not measured_on:
            yield Problem(key, _why_not_measured(bench, span, missed))
        for route in measured_on:
            layout = bench.layout(route)
            for element in (layout.steps[index].element for index in layout.spans[name]):
                if element.pump:
                    yield Problem(key, f"Includes the pump {element.pump}. Choose taps on one side of it.")


def _why_not_measured(bench: Bench, span: Span, routes: list[str]) -> str:
    for route in routes:
        for tap in (span.inlet, span.outlet):
            if (station := bench.layout(route).stations.get(tap)) and station.shut_in:
                return f"On {route}, closed valves cut off {tap}. Take that route out, or choose another tap."
    where = ", ".join(routes) or "any route"
    return f"Water does not flow from {span.inlet} to {span.outlet} on {where}. Check from, to and routes."


def _pumps(bench: Bench) -> Iterator[Problem]:
    for layout in map(bench.layout, bench.routes):
        for name in layout.pumps:
            pump = bench.pumps[name]
            if pump.inlet and pump.outlet:
                inside = layout.between(pump.inlet, pump.outlet) or []
                if [p for index in inside if (p := layout.steps[index].element.pump)] != [name]:
                    yield Problem(
                        f"pumps.{name}",
                        "inlet and outlet must be taps before and after it, with no other pump between them.",
                    )
