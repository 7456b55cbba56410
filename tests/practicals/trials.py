"""Seeded benches that differ from their files, with the valves set right and wrong.

`python -m tests.practicals.trials [SEEDS]` prints the rates that docs/practicals.md gives.
"""

import sys
from collections import Counter
from random import Random

from pipebench.bench import parse_bench
from pipebench.practicals import route_mismatch
from pipebench.practicals.subjects import arrangement
from pipebench.simulator import Plant
from pipebench.theory import operating_flow
from pipebench_core.reading import Reading
from tests.practicals.student import shipped_bench

BENCHES = ("ucsm", "espoch", "ucatolica", "utm")


def as_built(bench, random):
    """Each fitting is off by up to 40 %, each length's friction by 20 %, and each pump by 15 %."""
    real = parse_bench(bench.text)
    for name, stretch in real.stretches.items():
        elements = []
        for index, element in enumerate(stretch.elements):
            if element.length:
                element = element.model_copy(update={"length": element.length * random.uniform(0.8, 1.2)})
            elif element.fitting:
                listed = real.fittings[element.fitting]
                k = listed.k_in(real.pipes[element.pipe or stretch.pipe]) * random.uniform(0.6, 1.4)
                real.fittings[f"{name}{index}"] = type(listed).model_validate({"k": k})
                element = element.model_copy(update={"fitting": f"{name}{index}"})
            elements.append(element)
        real.stretches[name] = stretch.model_copy(update={"elements": tuple(elements)})
    for name, pump in real.pumps.items():
        wear = random.uniform(0.85, 1.15)
        real.pumps[name] = pump.model_copy(update={"curve": tuple((q, wear * h) for q, h in pump.curve)})
    return real.model_copy()


def read(plant, selected):
    """What uncalibrated instruments show. A transmitter out of its range shows nothing."""
    reading, meter = Reading(route=selected), next(iter(plant.meters.values()))
    reading.flow_m3_s = meter.frequency_hz(plant.flow_m3_s) / meter.pulses_per_m3
    for name, sensor in plant.bench.channel_sensors().items():
        transmitter = plant.transmitters[name]
        shown = transmitter.sample_pa(plant.pressures_pa[name], plant.temperature_c)
        reading.pressures_pa.append(
            shown if sensor.valid[0] <= transmitter.signal(shown) <= sensor.valid[1] else None
        )
    return reading


def trials(name, seeds):
    """Each route is opened at a random part of its flow, and selected; then another is, by mistake."""
    bench, counts = shipped_bench(name), Counter()
    for seed in range(seeds):
        random = Random(f"{name} {seed}")
        real = as_built(bench, random)
        plant = Plant(real, seed=seed)
        plant.advance_to(random.uniform(0, 7200))  # The water warms, with no thermometer to tell.
        for route in bench.routes:
            plant.set_route(route)
            plant.set_flow(random.uniform(0.2, 1.0) * operating_flow(real, route))
            others = [
                other for other in bench.routes if bench.layout(other).valves != bench.layout(route).valves
            ]
            selected = random.choice(others)
            wrong = route_mismatch(bench, read(plant, selected))
            if arrangement(bench, selected) != arrangement(bench, route):
                counts["other pumps"] += 1
                counts["other pumps noticed"] += wrong is not None
            counts["trials"] += 1
            counts["false alarms"] += route_mismatch(bench, read(plant, route)) is not None
            counts["noticed"] += wrong is not None
            counts["named"] += wrong is not None and route in wrong.fits
            counts["named alone"] += wrong is not None and wrong.fits == (route,)
    return counts


if __name__ == "__main__":
    for each in BENCHES:
        print(each, dict(trials(each, int(sys.argv[1]) if sys.argv[1:] else 100)))
