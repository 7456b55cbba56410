"""The page in a real Chromium, on the simulated bench. `visit` also checks that it asks no other host."""

import csv
import re

import pytest
from playwright.sync_api import expect

from pipebench.practicals import stored_readings
from pipebench.recording import open_run
from tests.panel.driving import PHONE, until
from tests.simulated import L_MIN

expect.set_options(timeout=30_000)
NUMBER = re.compile(r"\d")
MARKUP = "<img src=x onerror=alert(1)><b id=injected>"


def shown(page, tile):
    expect(page.locator(f"#{tile} .value")).to_have_text(NUMBER)
    return float(page.inner_text(f"#{tile} .value"))


def downloaded(page, file):
    with page.expect_download(timeout=60_000) as download:
        page.click(f"[data-file='{file}']")
    return download.value.path().read_bytes()


def follow(page, station, at_step):
    """Does every step by clicks. Returns the target flows."""
    targets = []
    while (step := until(lambda: station.read("practical"))["step"])["kind"] != "finish":
        expect(page.locator("#step > .note")).to_contain_text(f" {step['number']} ")
        for box in page.locator("#step .check input").all():
            box.check()
        if step["kind"] == "zero":
            page.click("#zero")
            page.click("#accept")
            page.wait_for_selector("#zeroed")
        if step["kind"] in ("valves", "capture"):
            with page.expect_response(re.compile("rehearse_step")):
                page.click("#rehearse")
        if step["kind"] == "capture":
            targets.append(step["target_flow_m3_s"])
            page.click("#capture")
            page.wait_for_selector("#captured")
            for box in page.locator("#hand input").all():
                expect(box).to_have_value(NUMBER)  # going on must save it
        at_step(step)
        with page.expect_response(re.compile("go_to_step")):
            page.click("#next")
    return targets


def test_a_whole_practical_from_first_page_to_report(open_station, serve, visit, tmp_path):
    station = open_station()
    page = visit(serve(station).operator_address)
    page.click("#tab-practicals")
    page.fill("#group", "group 3")
    page.click("#start-pump-curve")

    def interrupt(step):
        if step["number"] == 6:
            page.reload()
            page.fill("#note", MARKUP)
            page.click("#add-note")
            expect(page.locator("#toast")).to_contain_text("note is saved")

    targets = follow(page, station, interrupt)
    report = downloaded(page, "report.html").decode()
    (folder,) = (tmp_path / "runs").iterdir()
    run = open_run(folder)
    assert folder.name.endswith("pump-curve-group-3") and run.info["ended"] and len(targets) >= 5
    assert [point["flow_m3_s"] for point in run.points()] == pytest.approx(targets, rel=0.035)
    assert all("power" in stored_readings(run)[number + 1][0] for number in range(len(targets)))
    assert all(done for _kind, _title, done in station.read("practical")["outline"])
    assert [row for row in run.readings() if "link:" in row["flags"]] == []
    assert "Pump curve" in report and "SIMULATED" in report.upper() and "<img" in report
    assert "&lt;b id=injected&gt;" in report and MARKUP not in report
    assert downloaded(page, "tables.xlsx").startswith(b"PK")


def test_a_flow_calibration_corrects_the_number_on_screen(open_station, serve, visit):
    station = open_station("sim://ucsm?route=series-2&flow_l_min=60&seed=1&speed=60")
    station._worker.do(lambda: station._worker.desk.simulator.plant.set_meter_error("main", 0.12))
    page = visit(serve(station).operator_address)
    assert shown(page, "flow") == pytest.approx(67.2, abs=0.3)
    page.click("#tab-calibrate")
    page.click("#options-flow summary")
    page.fill("#flow-seconds", "20")
    page.click("#start-flow")
    for index in (0, 2, 4, 6, 7, 9):
        page.click(f"#measure-{index}")
        if index == 0:
            right = page.input_value("#reference-0")
            page.fill("#reference-0", "a bucketful")
            page.click("#give-reference")
            expect(page.locator("#toast .failed")).to_be_visible()
            page.fill("#reference-0", right.replace(".", ",") + " L")
        page.click("#give-reference")
        expect(page.locator("#give-reference")).to_have_count(0)
    expect(page.locator("#residuals .marker")).to_have_count(2 * 6 + 2)
    page.click("#accept")
    expect(page.locator("#calibration-status")).to_contain_text("The board uses")
    page.click("#tab-live")
    expect(page.locator("#status")).to_have_text("Settled")
    assert shown(page, "flow") == pytest.approx(60, abs=1)


def test_an_unplugged_board_blanks_the_numbers_and_comes_back(open_station, serve, visit, tmp_path):
    station = open_station()
    page = visit(serve(station).operator_address)
    page.click("#record")
    page.click("#capture")
    page.wait_for_selector("#discard-1")
    page.uncheck("#plugged")
    expect(page.locator("#status")).to_have_text("Board lost")
    figures = page.locator(".tile .value, #schematic .value, td b:not(.points b), #display")
    expect(figures).to_have_text(["—"] * figures.count())
    assert figures.count() > 30
    page.check("#plugged")
    assert shown(page, "flow") == pytest.approx(60, rel=0.03)
    page.click("#capture")
    page.wait_for_selector("#discard-2")
    page.click("#recording summary")
    page.select_option("#reading-role", "volume")
    page.fill("#reading-value", "20,5")
    page.fill("#reading-time", "20.4")
    page.press("#reading-time", "Enter")
    expect(page.locator("#toast")).to_contain_text("reading is saved")
    page.click("#discard-1")
    expect(page.locator("#discard-1")).to_have_count(0)
    page.click("#record")
    page.wait_for_selector("#run-name")
    page.click("#tab-runs")
    expect(page.locator("#runs li")).to_contain_text("points: 1")
    rows = list(csv.DictReader(downloaded(page, "readings.csv").decode().splitlines()))
    assert sum("link:reboot" in row["flags"] for row in rows) == 1
    run = open_run(next((tmp_path / "runs").iterdir()))
    assert stored_readings(run) == {2: [{"volume": "20.5", "time": "20.4"}]}
    assert [event["kind"] for event in run.info["events"]] == ["lost", "back", "reboot", "discard"]


def test_a_viewer_watches_in_spanish_on_a_phone_and_is_refused_control(open_station, serve, visit):
    station = open_station()
    server = serve(station, share=True)
    operator = visit(server.operator_address)
    operator.click("#share")
    expect(operator.locator("dialog .address")).to_have_text(server.viewer_address)
    operator.wait_for_function("() => document.querySelector('dialog img').naturalWidth > 0")
    assert "token" not in operator.url
    operator.close()
    station.start_recording()
    station.capture_point(MARKUP)

    page = visit(server.viewer_address, viewport=PHONE, locale="es-PE")
    assert shown(page, "flow") == pytest.approx(60, rel=0.03)
    expect(page.locator("#schematic .upright")).to_be_visible()
    expect(page.locator("#messages")).to_contain_text("BANCO SIMULADO")
    expect(page.locator(".points")).to_contain_text(MARKUP)
    expect(page.locator("#record")).to_be_disabled()
    # The refusal must be the server's, and not only a greyed button.
    page.evaluate("document.getElementById('record').dispatchEvent(new Event('click'))")
    expect(page.locator("#toast")).to_contain_text("Solo el operador")
    assert station.read("state")["recording"]
    for tab in ("charts", "practicals", "calibrate", "runs", "live"):
        page.click(f"#tab-{tab}")
        expect(page.locator(f"#tab-{tab}")).to_have_attribute("aria-current", "page")
        page.wait_for_selector("main .card")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], tab


def test_without_a_board_the_simulated_bench_is_offered_and_can_be_worked(open_station, serve, visit):
    station = open_station(None)
    server = serve(station)
    page = visit(server.operator_address)
    expect(page.locator("#status")).to_have_text("No board")
    page.click("#simulate")
    expect(page.locator("#messages")).to_contain_text("SIMULATED BENCH")
    page.locator("#throttle").press("End")
    page.select_option("#units", "m3h-bar")
    most_l_min = station.read("state")["simulator"]["most_m3_s"] / L_MIN
    expect(page.locator("#flow .unit")).to_have_text("m³/h")
    until(lambda: shown(page, "flow") == pytest.approx(most_l_min * 0.06, rel=0.035))
    page.select_option("#route", "parallel-3")
    expect(page.locator("#schematic .valve.open .name")).to_contain_text(["ball 4", "ball 2"])
    page.click("#language")
    expect(page.locator("#flow .name")).to_have_text("Caudal")
    server.close()
    expect(page.locator("#status")).to_have_text("Sin conexión")
    expect(page.locator("#flow .value")).to_have_text("—")
