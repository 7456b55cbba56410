"""Tables as a student would note them, worked out with `fluids` and IAPWS water at 20 °C."""

import csv
import math
import random
from pathlib import Path

from fluids.friction import Colebrook

REFERENCE = Path(__file__).parents[1] / "reference"
RHO, NU, G = 998.207, 1.0034e-6, 9.80665
BORE, LENGTH = 0.02, 2.0
PIPE = {"bore": "20 mm", "length": "2 m"}
FLOWS = (12, 17, 23, 29, 34, 41, 48, 55)


def speed(l_min, bore=BORE):
    return l_min / 60_000 / (math.pi / 4 * bore**2)


def factor(l_min, roughness=0.0, bore=BORE):
    return Colebrook(speed(l_min, bore) * bore / NU, roughness / bore)


def fitting_pa(l_min, k=2.0, bore=BORE):
    return k * RHO * speed(l_min, bore) ** 2 / 2


def pipe_pa(l_min, roughness=0.0):
    return fitting_pa(l_min, factor(l_min, roughness) * LENGTH / BORE)


def write(folder, header, rows, name="table.csv"):
    path = folder / name
    lines = [",".join(cell if isinstance(cell, str) else f"{cell:.6g}" for cell in row) for row in rows]
    path.write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
    return path


def losses(folder, pascals, flows=FLOWS):
    return write(folder, "Q (L/min),dp (Pa)", [(f"{flow:.2f}", pascals(flow)) for flow in flows])


def noise(seed, size):
    generator = random.Random(seed)
    return lambda: 1 + generator.gauss(0, size)


def printed(name):
    with (REFERENCE / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def codes(analysis):
    return {warning.code for warning in analysis.warnings}


def rows_of(analysis, code):
    return sorted({row for warning in analysis.warnings if warning.code == code for row in warning.rows})


def values(analysis, key, table="points"):
    return [row[key].value for row in analysis.table(table).rows]


def holds(result, truth):
    return abs(result.value - truth) <= result.u95
