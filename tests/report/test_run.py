import json
import math

import pytest

from pipebench.bench import load_bench
from pipebench.report import handout, marks, render_html, run_overview, run_results
from tests.analysis.runs import record
from tests.report.long_run import lengthen
from tests.report.reading import Page


def trend(overview, key="trend_flow"):
    return next(plot for plot in overview.plots if plot.key == key).series


def codes(section):
    return {warning.code for warning in section.warnings}


def edit_info(run, **changes):
    path = run / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | changes), encoding="utf-8")


def test_the_overview_sets_the_plants_losses_beside_theory(recorded):
    folder, truths = recorded
    overview = run_overview(folder)
    rows = overview.table("losses").rows
    assert len(rows) == 9
    for row in rows:
        truth = truths[int(row["point"]) - 1].losses_m[row["span"]]
        assert row["head_loss_m"].value == pytest.approx(truth, abs=1.2 * row["head_loss_m"].u95)
        # The uncalibrated meter may be 3 % out, and the loss goes as the square of the flow.
        assert row["predicted_head_loss_m"].value == pytest.approx(truth, rel=0.07)
    measured, system, pump, _crossing = overview.plots[0].series
    assert (measured.origin, system.origin, pump.origin) == ("measured", "predicted", "predicted")
    for head, truth in zip(measured.y, truths, strict=True):
        assert head.value == pytest.approx(sum(truth.heads_m.values()), abs=1.2 * head.u95)


def test_a_run_gets_each_analysis_that_it_allows_and_the_reason_for_the_rest(run):
    overview, *analyses = run_results(run)
    assert [each.kind for each in analyses] == ["friction", "fitting", "fitting", "pump", "bernoulli"]
    assert all("manual.csv" in row["reason"] for row in overview.table("not_analysed").rows)
    assert all(marks(section) == ["SIMULATED", "UNCALIBRATED"] for section in (overview, *analyses))

    gaugings = "point;Volumen (L);Tiempo (s)\n1;20;60,0\n2;20;24,0\n3;20;15,0\n"
    (run / "manual.csv").write_text(gaugings, encoding="utf-16")
    overview, *analyses = run_results(run)
    assert "meter" in [each.kind for each in analyses]
    assert [row["analysis"] for row in overview.table("not_analysed").rows] == ["Draining a tank"]


def test_a_runs_handout_keeps_only_what_the_board_read(recorded):
    sheets = handout(run_results(recorded[0]))
    for table in (table for sheet in sheets for table in sheet.tables):
        for column in table.columns:
            assert column.origin != "predicted" and column.key != "status"
            assert column.origin != "measured" or all(row[column.key] is None for row in table.rows)
    assert sheets[0].table("readings").rows[0]["p8_pa"].value > 0
    page = Page(render_html(sheets))
    assert "UNCALIBRATED" in page.text and "unresolved" not in page.text and not page.pictures


def test_an_overdue_calibration_says_so(tmp_path):
    run = tmp_path / "run"
    record(run, load_bench("ucsm"), [("series-1", 60)], calibrate=["match"])
    assert marks(run_overview(run)) == ["SIMULATED", "UNCALIBRATED"]  # the meter
    edit_info(run, started="2099-01-01T10:00:00+00:00", simulated=False)
    overview = run_overview(run)
    assert "CALIBRATION OVERDUE" in marks(overview) and "SIMULATED" not in marks(overview)
    assert [row["state"] for row in overview.table("instruments").rows] == [
        "CALIBRATION OVERDUE",
        "UNCALIBRATED",
    ]


def test_a_thinned_trend_keeps_a_lone_peak_a_short_gap_and_an_invalid_reading(recorded, tmp_path):
    run = lengthen(recorded[0], tmp_path / "long", 20_000, 3)
    header, *lines = (run / "readings.csv").read_text(encoding="utf-8").splitlines()
    for index, flow in ((7001, "0.009"), (15_000, "")):
        time, _flow, rest = lines[index].split(",", 2)
        lines[index] = f"{time},{flow},{rest}"
    lines = [
        line.replace(",,", ",0.001,", 1) if ",," in line[:9] and n != 15_000 else line
        for n, line in enumerate(lines)
    ]
    del lines[11_000:11_003]
    (run / "readings.csv").write_text("\n".join([header, *lines, ""]), encoding="utf-8")
    line, gaps = trend(run_overview(run))
    assert len(line.x) < 2100
    peak = max((y.value, x.value) for x, y in zip(line.x, line.y, strict=True) if not math.isnan(y.value))
    assert peak == (0.009, pytest.approx(700, abs=4))
    breaks = [x.value for x, y in zip(line.x, line.y, strict=True) if math.isnan(y.value)]
    assert breaks == [x.value for x in gaps.x] == pytest.approx([1100, 1500], abs=4)


@pytest.mark.parametrize("line_end", [b"\r\n", b"\r"])
def test_damaged_lines_are_named_and_a_cut_recording_still_reports(run, line_end):
    path = run / "readings.csv"
    lines = path.read_bytes().splitlines()
    whole = len(lines) - 1
    lines[9], lines[30] = b"\x00\xff garbage", lines[30][:40]
    path.write_bytes(b"\xef\xbb\xbf" + line_end.join([*lines, lines[-1][:25]]))
    edit_info(run, ended=None, events=[{"time_s": 2.0, "kind": "reboot", "message": "<b>"}])
    overview = run_overview(run)
    assert {"cut_short", "interrupted"} <= codes(overview)
    assert any("2 damaged line(s), from line 10" in warning.message for warning in overview.warnings)
    assert any(fact.text.startswith(f"{whole - 2}, over") for fact in overview.facts)
    assert overview.table("events").rows[0]["event"] == "The board restarted"


@pytest.mark.parametrize("content", [None, b"", b"time_s;flow_m3_s\n0;0,1\n"])
def test_the_points_need_no_readings(run, content):
    (run / "readings.csv").unlink()
    if content is not None:
        (run / "readings.csv").write_bytes(content)
    overview = run_overview(run)
    assert "damaged_readings" in codes(overview) and len(overview.table("points").rows) == 3


def test_a_run_with_no_points_still_has_its_trend(run):
    path = run / "points.csv"
    path.write_bytes(path.read_bytes().splitlines(keepends=True)[0])
    (overview,) = run_results(run)
    assert {"no_points", "uncalibrated"} <= codes(overview)
    assert len(overview.table("not_analysed").rows) == 6 and trend(overview)
