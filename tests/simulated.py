"""The real firmware on a simulated bench, with the host's link to it."""

from pipebench.bench import load_board, parse_bench, parse_board
from pipebench.link import Link
from pipebench.simulator import SimulatedBoard

L_MIN = 1 / 60_000
PA_PER_COUNT = 65.104  # 125 µV over 120 ohms, at 62.5 kPa a milliampere


class Lab:
    def __init__(self, bench="ucsm", board="pico", *, flow_l_min=60, ideal=True, **options):
        self.board = SimulatedBoard(bench, board, flow_m3_s=flow_l_min * L_MIN, ideal=ideal, **options)
        self.plant, self.wiring = self.board.plant, self.board.wiring
        self.link = Link(self.board)

    def readings(self, seconds):
        """Those that arrive in the next simulated seconds."""
        until_s, found = self.board.monotonic() + seconds, []
        while (left_s := until_s - self.board.monotonic()) > 0:
            if reading := self.link.next_reading(left_s):
                found.append(reading)
        return found

    def after(self, seconds):
        return self.readings(seconds)[-1]


def pico_at(sample_rate):
    text = load_board("pico").text
    assert "sample_rate = 128" in text
    return parse_board(text.replace("sample_rate = 128", f"sample_rate = {sample_rate}"), "board.toml")


def full_house():
    """A bench and a board with 16 channels of every kind, four meters and a change of bore."""
    taps = [f"t{n}" for n in range(15)]
    elements = [f'{{ meter = "m{n}" }}' for n in range(4)]
    for n, tap in enumerate(taps):
        pipe = ', pipe = "narrow"' if n >= 7 else ""
        elements += [f'{{ length = "1 m"{pipe} }}', f'{{ tap = "{tap}"{pipe} }}']
    sensors = ["loop"] * 11 + ["volts"] * 4
    bench = f"""
        format = 1
        name = "full"
        pipes.wide = {{ bore = "32 mm", roughness = "0.0015 mm" }}
        pipes.narrow = {{ bore = "20 mm", roughness = "0.0015 mm" }}
        pumps.pump.curve = [["0 L/min", "20 m"], ["100 L/min", "15 m"], ["200 L/min", "0 m"]]
        sensors.loop = {{ range = ["0 bar", "4 bar"], signal = ["4 mA", "20 mA"], accuracy = "0.5 %" }}
        sensors.volts = {{ range = ["0 bar", "4 bar"], signal = ["0.5 V", "4.5 V"], accuracy = "1 %" }}
        sensors.dp.kind = "differential"
        sensors.dp.range = ["0 kPa", "50 kPa"]
        sensors.dp.signal = ["4 mA", "20 mA"]
        sensors.dp.accuracy = "0.25 %"
        spans.reducer = {{ from = "t5", to = "t8" }}
        spans.across = {{ from = "t2", to = "t9", sensor = "dp" }}
        routes.only = {{ path = ["line"], lift = "1 m" }}
        stretches.line = {{ pipe = "wide", elements = [{{ pump = "pump" }}, {", ".join(elements)}] }}
    """
    for n, pulses in enumerate((12, 27, 60, 288)):
        bench += f'meters.m{n} = {{ k_factor = "{pulses} pulses/L", accuracy = "3 %", '
        bench += 'range = ["10 L/min", "60 L/min"] }\n'
    for n, (tap, sensor) in enumerate(zip(taps, sensors, strict=True)):
        bench += f'taps.{tap} = {{ height = "{n / 10} m", sensor = "{sensor}" }}\n'
    board = f"""{load_board("pico").text}
        [[converters]]
        address = 0x4B
        inputs = [0, 1]
        full_scale = "4.096 V"
        divider = 0.6
        [[converters]]
        inputs = [26, 27]
        full_scale = "3.3 V"
        divider = 0.6
    """
    return parse_bench(bench, "full.toml"), parse_board(board, "board.toml")
