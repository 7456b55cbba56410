"""A bench with every kind of loss, and benches with parallel legs."""

from pipebench.bench import parse_bench
from tests.bench.samples import SMALL, edited

FILTER = '{ curve = [["20 L/min", "0.5 m"], ["40 L/min", "1.5 m"], ["80 L/min", "0.5 bar"]] }'
MIXED = edited(
    SMALL,
    *("f_t = 0.023 }", 'f_t = 0.023, c = 140 }\nnarrow = { size = "1/2 in", standard = "steel-sch40" }'),
    *(
        "gate = ",
        f'filter = {FILTER}\nbend = {{ le_d = 20 }}\ncone = {{ from = "main", to = "narrow" }}\ngate = ',
    ),
    '{ tap = "b" },',
    '{ tap = "b" }, { fitting = "filter", count = 2 }, { fitting = "cone" }, { fitting = "globe-valve" },'
    '{ fitting = "bend", pipe = "narrow" }, { length = "2 m", pipe = "narrow" },',
)
HAZEN_WILLIAMS = edited(MIXED, "[pipes]", '[fluid]\nfriction = "Hazen-Williams"\n[pipes]')
PUMP = 'curve = [["0 L/min", "{} m"], ["30 L/min", "{} m"], ["60 L/min", "{} m"]]'


def forked(legs, tables="", lift="0 m", feed='{ length = "0 m" }'):
    """Legs of one 20 mm pipe, each given by its elements."""
    names = [f"leg{n}" for n in range(len(legs))]
    text = f"""
        format = 1
        name = "forked"
        pipes.main = {{ bore = "20 mm", material = "copper" }}
        stretches.feed = {{ pipe = "main", elements = [{feed}] }}
        stretches.out = {{ pipe = "main", elements = [{{ length = "0 m" }}] }}
        routes.only = {{ path = ["feed", {{ parallel = {names} }}, "out"], lift = "{lift}" }}
    """
    for name, elements in zip(names, legs, strict=True):
        text += f'stretches.{name} = {{ pipe = "main", elements = [{elements}] }}\n'
    return parse_bench(text + tables)
