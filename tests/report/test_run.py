import json
import math

import pytest

from pipebench.analysis import analyze
from pipebench.bench import load_bench
from pipebench.i18n import language
from pipebench.report import handout, marks, prediction_results, render_html, run_overview, run_results
from pipebench.theory import predict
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
            assert column.key != "status"
            assert column.origin in ("label", "raw") or all(row[column.key] is None for row in table.rows)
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


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_readings_saved_again_by_a_spanish_excel_give_the_same_trend(run, encoding):
    path, before = run / "readings.csv", trend(run_overview(run))
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace(",", ";").replace(".", ","), encoding=encoding, newline="\r\n")
    assert repr(trend(run_overview(run))) == repr(before)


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


def test_a_handout_does_not_head_predictions_as_measured():
    bench = load_bench("ucsm")
    (sheet,) = handout([prediction_results(bench, predict(bench, "series-1", 0.001))])
    assert "measured" not in {column.origin for table in sheet.tables for column in table.columns}
    assert {"result": "Total dynamic head (m)", "value": None} in sheet.table("predicted_results").rows


def test_the_programs_own_words_are_translated_and_a_users_are_not(run):
    said = {
        "route": "The route is now series-2.",
        "gap": "3 reading(s) did not arrive.",
        "note": "The board is back.",
    }
    edit_info(run, events=[{"time_s": 1.0, "kind": kind, "message": words} for kind, words in said.items()])
    with language("es"):
        events, pump = run_overview(run).table("events"), analyze("pump", run)
    assert [row["message"] for row in events.rows] == [
        "La ruta es ahora series-2.",
        "No llegaron 3 lectura(s).",
        "The board is back.",
    ]
    assert pump.table("points").rows[0]["arrangement"] == "serie"
    assert pump.to_json()["points"][0]["arrangement"] == "series"


def test_a_reports_analyses_are_those_of_the_command(recorded):
    sections = {section.title: section for section in run_results(recorded[0])}
    alone = analyze("fitting", recorded[0], span="globe_6")
    shared = sections[f"{alone.title}: globe_6"].result("k")
    assert (shared.value, shared.u95) == pytest.approx((alone.result("k").value, alone.result("k").u95))
