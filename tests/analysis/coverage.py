"""How often `analyze` holds the plant's truth, on runs that the firmware recorded in the simulator.

`python -m tests.analysis.coverage SEEDS` prints the figures of docs/analysis.md.
"""

import math
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from fluids.friction import Colebrook
from iapws import IAPWS95

from pipebench.analysis import analyze
from tests.analysis.runs import record
from tests.analysis.sheets import speed

GLOBE_K = 340 * 0.023
SETTINGS = [("series-1", flow) for flow in (35, 55, 75, 90)]


def true_friction_factor(truth):
    viscosity = IAPWS95(T=273.15 + truth.temperature_c, P=0.101325).nu
    return Colebrook(speed(60_000 * truth.flow_m3_s, 0.0262) * 0.0262 / viscosity, 0.0015 / 26.2)


def misses(folder, seeds, *, brief):
    """By quantity, each error as a fraction of its interval; and how many runs drew each warning."""
    found, warned = defaultdict(list), Counter()
    for seed in seeds:
        run = folder / str(seed) / "run"
        sessions = ("match", "flow") if brief else ("zero", "match", "flow")
        truths = record(run, "ucsm", SETTINGS, seed=seed, calibrate=sessions, brief=brief)
        analyses = {kind: analyze(kind, run) for kind in ("fitting", "friction", "pump", "bernoulli")}
        warned.update({(kind, each.code) for kind in analyses for each in analyses[kind].warnings})
        pairs = [("fitted k", analyses["fitting"].result("k"), GLOBE_K)]
        for kind, key, true in (
            ("fitting", "k", lambda _truth: GLOBE_K),
            ("fitting", "flow_m3_s", lambda truth: truth.flow_m3_s),
            ("friction", "friction_factor", true_friction_factor),
            ("pump", "head_m", lambda truth: sum(truth.heads_m.values())),
        ):
            rows = analyses[kind].table("points").rows
            pairs += [(key, row[key], true(truth)) for row, truth in zip(rows, truths, strict=True)]
        for key, result, true_value in pairs:
            found[key].append(abs(result.value - true_value) / result.u95)
    return found, warned


def rms(values):
    return math.hypot(*values) / math.sqrt(len(values))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        by_quantity, warnings = misses(Path(scratch), range(int(sys.argv[1])), brief=False)
    for name, each in by_quantity.items():
        print(
            f"{name}: {sum(x <= 1 for x in each)} of {len(each)}, RMS {rms(each):.2f}, worst {max(each):.2f}"
        )
    print("Warnings:", dict(warnings))
