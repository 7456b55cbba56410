"""Files as release 1 wrote them. Every later release must open them whole, and get the same numbers.

Never edit or remake release-1/: a new format gets a folder of its own. The files come from the simulator, and
truth.json is its plant's state at each point. The other expected values are copied from the raw files.
"""

import base64
import csv
import hashlib
import json
import math
import shutil
import zlib
from pathlib import Path

import pytest
from fluids import friction_factor

from pipebench import practicals
from pipebench.bench import compile_config, load_bench, load_board
from pipebench.calibration import Store, restore
from pipebench.link import Link, RefusedError
from pipebench.recording import open_run
from pipebench.simulator import SimulatedBoard
from pipebench.standalone import pull, readout_state
from pipebench.uncertainty import expanded, run_points
from pipebench_core import protocol

SAMPLES = Path(__file__).with_name("release-1")
BOARD = SAMPLES / "board"
TRUTH = json.loads((SAMPLES / "truth.json").read_bytes())
CONFIG = json.loads((BOARD / "config.json").read_bytes())
CALIBRATION = json.loads((BOARD / "calibration.json").read_bytes())
TRANSCRIPT = [(line[:1], line[2:]) for line in (SAMPLES / "transcript.txt").read_bytes().splitlines()]
ZERO_PA = -20.19  # of the differential transmitter, in calibration.json


def assert_near_truth(flow_m3_s, a_pa, loss_m, truth):
    """Within what the simulated instruments err by. The meter is not calibrated."""
    assert flow_m3_s == pytest.approx(truth["flow_m3_s"], rel=0.01)
    assert a_pa == pytest.approx(truth["a_pa"], abs=500)
    assert loss_m == pytest.approx(truth["straight_loss_m"], abs=0.004)


def assert_holds(new, old):
    """All that the old has, with the same values. A later release may add keys."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old) if isinstance(old, float) else old)


def raw_rows(name):
    with (SAMPLES / "run" / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def link():
    """Today's firmware, started on the old board's files."""
    board = SimulatedBoard(BOARD / "bench.toml", BOARD / "board.toml", flow_m3_s=0.001, seed=4)
    shutil.copytree(BOARD, board.root, dirs_exist_ok=True)
    board.reboot()
    board.run_for(2)
    with Link(board) as link:
        yield link


def test_the_samples_are_as_they_were_written():
    for line in (SAMPLES / "SHA256SUMS").read_text(encoding="ascii").splitlines():
        digest, name = line.split()
        assert hashlib.sha256((SAMPLES / name).read_bytes()).hexdigest() == digest, name


def test_the_bench_and_board_files_mean_what_they_meant():
    bench, board = load_bench(BOARD / "bench.toml"), load_board(BOARD / "board.toml")
    assert (bench.title, bench.pipes["main"].bore, board.name) == ("Banco de fricción", 0.025, "pico")
    assert_holds(compile_config(bench, board), CONFIG)


def test_the_firmware_starts_on_the_configuration_settings_and_calibration(link):
    hello, state = link.hello, readout_state(link)
    assert (hello.problems, hello.calibration, hello.route) == ([], CALIBRATION["id"], "only")
    assert (state.units, state.points) == ("lps-kpa", 2)
    reading, plant = link.next_reading(1), link.transport.plant
    truth = {
        "flow_m3_s": 0.001,
        "a_pa": plant.pressures_pa["a"],
        "straight_loss_m": plant.span_losses_m["straight"],
    }
    assert_near_truth(reading.flow_m3_s, reading.pressures_pa[0], reading.losses_m[0], truth)
    # 125 µV a code across 120 Ω, with 4-20 mA for 0-50 kPa.
    nominal_pa = (reading.mean_code(1) * 125e-6 / 120 - 0.004) / 0.016 * 50_000
    assert reading.pressures_pa[1] == pytest.approx(nominal_pa + ZERO_PA, abs=0.05)


def test_the_calibration_record_goes_back_on_a_board():
    path = SAMPLES / "calibration-record.json"
    record = Store("sample", simulated=True).find(str(path))
    assert (record.kind, record.operator, record.calibration) == ("zero", "Ana", CALIBRATION)
    assert_holds(vars(record) | {"format": 1}, json.loads(path.read_bytes()))
    with Link(SimulatedBoard(BOARD / "bench.toml", BOARD / "board.toml")) as link:
        restore(link, str(path))
        assert_holds(link.setup().calibration, CALIBRATION)


def test_the_saved_points_are_pulled_whole(link, tmp_path):
    pulled = pull(link, tmp_path / "pulled")
    (run,) = pulled.runs
    assert (pulled.warnings, run.setup.config, run.setup.calibration) == ([], CONFIG, CALIBRATION)
    assert [point["straight_pa"] for point in run.points()] == pytest.approx([3783.50594, 6898.33937])
    for point, truth in zip(run.points(), TRUTH["saved"], strict=True):
        assert_near_truth(point["flow_m3_s"], point["a_pa"], point["straight_loss_m"], truth)


def test_every_cell_of_the_run_is_read():
    run = open_run(SAMPLES / "run")
    for name, rows in (("readings.csv", run.readings()), ("points.csv", run.points(with_discarded=True))):
        for row, raw in zip(rows, raw_rows(name), strict=True):
            for column, cell in raw.items():
                assert row[column] == cell or row[column] == (float(cell) if cell else None)
    assert [(point["point"], point["note"]) for point in run.points()] == [
        (1, "válvula, ½ abierta"),
        (3, ""),
        (4, ""),
    ]
    assert [event["kind"] for event in run.info["events"]] == ["discard", "gap"]
    assert (run.setup.config, run.setup.calibration) == (CONFIG, CALIBRATION)


def test_the_runs_results_and_uncertainties_are_those_that_it_stored():
    stored = {int(row["point"]): row for row in raw_rows("points.csv")}
    for point, truth in zip(run_points(open_run(SAMPLES / "run")), TRUTH["run"], strict=True):
        flow, loss, row = point.flow_m3_s, point.losses_m["straight"], stored[truth["point"]]
        assert_near_truth(
            flow.nominal_value, point.pressures_pa["a"].nominal_value, loss.nominal_value, truth
        )
        assert loss.nominal_value == pytest.approx(float(row["straight_loss_m"]))
        assert expanded(loss) == pytest.approx(float(row["straight_loss_u95_m"]), rel=0.01)
        assert expanded(flow) == pytest.approx(float(row["flow_u95_m3_s"]), rel=0.01)


def test_the_run_is_analysed_with_its_hand_readings(cli):
    points = cli("analyze", "friction", SAMPLES / "run", "--json").json["points"]
    for point, truth in zip(points, TRUTH["run"], strict=True):
        reynolds = 4 * truth["flow_m3_s"] / (math.pi * 0.025 * 1.003e-6)
        assert point["friction_factor"] == pytest.approx(friction_factor(reynolds, 6e-5), rel=0.02)
    gauged = cli("analyze", "meter", SAMPLES / "run", "--json").json["points"]
    assert [point["flow_m3_s"] for point in gauged] == pytest.approx(
        [0.02 / s for s in (30.00, 17.14, 14.12)]
    )
    assert practicals.stored_readings(SAMPLES / "run")[3] == [{"volume": "20", "time": "17.14"}]


def test_the_practical_opens_and_reports_its_run():
    practical = practicals.load_practical(SAMPLES / "run" / "practical.toml")
    assert (practical.name, practical.experiment, len(practical.capture.flows)) == (
        "pipe-friction",
        "friction",
        6,
    )
    sections = practicals.practical_results(practicals.kept_practical(SAMPLES / "run"), SAMPLES / "run")
    assert sections[0].title == "Friction in a straight pipe"
    factors = [row["friction_factor"].value for row in sections[1].table("points").rows]
    stored = [float(row["straight_f"]) for row in raw_rows("points.csv") if row["point"] != "2"]
    assert factors == pytest.approx(stored, rel=1e-4)


class OldBoard:
    """Gives each command the answer that it has in the transcript, and then the readings."""

    name, simulated = "COM1", True

    def __init__(self):
        sent = [line[1:-9].split(b" ", 2) for side, line in TRANSCRIPT if side == b">"]
        received = [line[1:-9].split(b" ", 2) for side, line in TRANSCRIPT if side == b"<"]
        answers = {
            json.loads(fields)[0]: (name, fields) for _, name, fields in received if name != b"reading"
        }
        self.answers = {(name, fields): answers[int(number)] for number, name, fields in sent}
        self.waiting = b""

    def write(self, data):
        number, name, fields = data.strip()[1:-9].split(b" ", 2)
        report, answer = self.answers[name, fields]
        body = b"0 %s %s" % (report, json.dumps([int(number), *json.loads(answer)[1:]]).encode())
        self.waiting += b"$%s*%08X\n" % (body, zlib.crc32(body))
        if (name, fields) == (b"stream", b"[true]"):
            self.waiting += b"".join(line + b"\n" for _, line in TRANSCRIPT if b" reading " in line)

    def read(self, _timeout_s):
        data, self.waiting = self.waiting, b""
        assert data, "the host waits for something that release 1 does not send"
        return data

    def monotonic(self):
        return 0.0


def test_the_host_understands_an_old_board():
    link = Link(OldBoard())
    assert (link.hello.bench, link.hello.channels, link.hello.meters) == (
        "sample",
        ["a", "straight"],
        ["turbine"],
    )
    assert (link.setup().config, link.setup().calibration) == (CONFIG, CALIBRATION)
    assert (link.status().scans, readout_state(link).points, link.fetch("nothing")) == (2300, 2, None)
    readings = [link.next_reading(1) for _ in range(5)]
    for reading in readings:
        assert_near_truth(
            reading.flow_m3_s, reading.pressures_pa[0], reading.losses_m[0], TRUTH["transcript"]
        )
    # Field by field, in the order that release 1 documents.
    first = next(line for _, line in TRANSCRIPT if b" reading " in line)
    names = (
        "boot index time_ms route flow_m3_s pressures_pa scatters_pa flows_m3_s velocities_m_s reynolds"
        " losses_m pump_heads_m predicted_friction_loss_m predicted_fitting_loss_m predicted_tdh_m"
        " temperature_c code_sums samples pulses edges_us frequencies_hz bounces volumes_ml flags calibration"
    )
    assert [getattr(readings[0], name) for name in names.split()] == json.loads(first[:-9].split(b" ", 2)[2])


def test_the_firmware_answers_an_old_host(link):
    old = [protocol.decode(line) for side, line in TRANSCRIPT if side == b"<" and b" reading " not in line]
    answers = {message.fields["request"]: message for message in old}
    for command in (protocol.decode(line) for side, line in TRANSCRIPT if side == b">"):
        expected = answers[command.sequence]
        if expected.name == "refused":
            with pytest.raises(RefusedError, match=expected.fields["code"]):
                link.request(command.name, **command.fields)
            continue
        answer = link.request(command.name, **command.fields)
        if expected.name == "chunk":
            assert base64.b64decode(answer["data"]) == base64.b64decode(expected.fields["data"])
        for field in {"protocol", "config_hash", "channels", "units", "addresses", "kind"} & set(
            expected.fields
        ):
            assert answer[field] == expected.fields[field]
