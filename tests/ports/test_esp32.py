"""The ESP32 port, as compiled for it, on desktop MicroPython with a strict fake of the chip's API."""

import pytest

from pipebench.bench import load_bench, load_board, parse_bench, parse_board
from pipebench.link import Monitor
from tests.simulated import L_MIN, PA_PER_COUNT, full_house

WITH_COUNTER, WITHOUT_COUNTER = (1, 26, 0), (1, 25, 0)
TIMING_LIMIT = 0.01  # 10 ms in a second
LOST = "main:pulses_lost"
ON_CHIP = '[[converters]]\ninputs = [32, 33]\nfull_scale = "2.45 V"\n'


def fast_meter():
    """227 Hz at the top of the range, so that several edges fit in one latency."""
    text = load_bench("ucsm").text.replace('"12 pulses/L"', '"68 pulses/L"\ndebounce = "1.6 ms"')
    return parse_bench(text, "fast.toml")


def total_error(lab):
    lab.plant.set_flow(0)
    return lab.after(0.3).pulses[0] - lab.plant.pulses["main"]


@pytest.mark.parametrize("board", ["esp32", "esp32-s3"])
def test_the_link_survives_the_reset_and_chatter_of_opening_the_port(start_esp32, board):
    lab = start_esp32("ucsm", board, opened=True, flow_m3_s=60 * L_MIN, ideal=True)
    hello = lab.link.hello
    assert (hello.platform, hello.board, hello.problems) == ("MicroPython 1.26.0 esp32", board, [])
    assert lab.link.setup().config == lab.config
    reading = lab.after(1.8)
    assert (reading.flags, reading.temperature_c) == ([], 20)
    assert reading.pressures_pa == pytest.approx(list(lab.plant.pressures_pa.values()), abs=2 * PA_PER_COUNT)


def test_a_reset_in_the_middle_of_a_run_is_reported_and_the_run_goes_on(start_esp32):
    lab = start_esp32(ideal=True)
    monitor, kinds = Monitor(lab.link), []
    monitor.poll(0.5)
    lab.board.reset()
    for _ in range(15):
        kinds += [getattr(each, "kind", "reading") for each in monitor.poll()]
    assert "reboot" in kinds
    assert kinds[-1] == "reading"


@pytest.mark.parametrize(
    ("bench", "version", "bounce"),
    [("ucsm", WITH_COUNTER, True), ("ucsm", WITHOUT_COUNTER, True), (fast_meter(), WITH_COUNTER, False)],
)
def test_late_stamps_give_the_flow_within_one_percent_and_an_exact_total(start_esp32, bench, version, bounce):
    lab = start_esp32(bench, version=version, bounce=bounce, flow_m3_s=0, ideal=True)
    for flow_l_min, settling_s in ((200, 1.3), (97, 1.3), (10, 2.2)):
        lab.plant.set_flow(flow_l_min * L_MIN)
        assert not any(LOST in reading.flags for reading in lab.readings(settling_s))
        for reading in lab.readings(0.6):
            assert reading.flow_m3_s == pytest.approx(flow_l_min * L_MIN, rel=TIMING_LIMIT)
    assert total_error(lab) == 0
    assert (reading.bounces[0] > 50) == bounce


def flash_writes(lab):
    readings = lab.readings(1.3)
    for duration_us in (45_000, 400_000, 60_000):
        lab.board.order("flash", duration_us)
        readings += lab.readings(0.6)
    return readings


def assert_no_flow_is_wrong(readings, flow_l_min):
    for reading in readings:
        if reading.flow_m3_s is not None:
            assert reading.flow_m3_s == pytest.approx(flow_l_min * L_MIN, rel=TIMING_LIMIT)


def test_the_counter_loses_no_pulse_while_interrupts_are_off(start_esp32):
    lab = start_esp32(flow_m3_s=0, ideal=True)
    lab.plant.set_flow(190 * L_MIN)
    readings = flash_writes(lab)[12:]
    assert all(reading.flow_m3_s and LOST not in reading.flags for reading in readings)
    assert_no_flow_is_wrong(readings, 190)
    assert total_error(lab) == 0


@pytest.mark.parametrize(("version", "bounce"), [(WITH_COUNTER, True), (WITHOUT_COUNTER, False)])
def test_a_total_that_had_to_be_estimated_says_so(start_esp32, version, bounce):
    lab = start_esp32(version=version, bounce=bounce, flow_m3_s=0, ideal=True)
    lab.plant.set_flow(190 * L_MIN)
    readings = flash_writes(lab)
    assert LOST not in readings[10].flags
    assert LOST in readings[-1].flags
    assert_no_flow_is_wrong(readings, 190)
    assert abs(total_error(lab)) <= 2  # of the 19 pulses that passed unseen


@pytest.mark.parametrize(("version", "bounce"), [(WITH_COUNTER, True), (WITHOUT_COUNTER, False)])
def test_a_meter_too_fast_to_be_sure_of_gives_a_flag_and_no_wrong_flow(start_esp32, version, bounce):
    lab = start_esp32(fast_meter(), version=version, bounce=bounce, flow_m3_s=120 * L_MIN, ideal=True)
    readings = lab.readings(2.5)
    assert any(LOST in reading.flags for reading in readings)
    assert_no_flow_is_wrong(readings, 120)
    lab.plant.set_flow(12 * L_MIN)
    assert lab.after(2).flow_m3_s == pytest.approx(12 * L_MIN, rel=TIMING_LIMIT)


def test_the_largest_reading_fits_the_uart_and_the_loop_never_waits_for_it(start_esp32):
    bench, _ = full_house()
    chip = '[[converters]]\naddress = 0x4B\ninputs = [0, 1]\nfull_scale = "4.096 V"\ndivider = 0.6\n'
    board = parse_board(f"{load_board('esp32').text}{chip}{ON_CHIP}divider = 0.5\n")
    lab = start_esp32(bench, board, flow_m3_s=45 * L_MIN, seed=2)
    lab.readings(1.5)
    sent = lab.board.bytes_sent
    readings = lab.readings(1)
    assert lab.board.bytes_sent - sent < 11_520
    assert [reading.index - readings[0].index for reading in readings[:9]] == list(range(9))
    assert None not in readings[-1].pressures_pa + readings[-1].flows_m3_s
    assert lab.link.status().dropped_lines == 0
    assert lab.board.tally["uart_wait_us"] == lab.board.tally["lost_input"] == 0


def test_a_usb_host_that_does_not_read_costs_a_rare_stall(start_esp32):
    lab = start_esp32("ucsm", "esp32-s3", ideal=True)
    before = lab.after(0.3)
    lab.board.order("usb_blocked", True)
    lab.board.run_for(3)
    lab.board.order("usb_blocked", False)
    lab.board.run_for(2)
    lab.link.discard_readings()
    after = lab.after(0.5)
    assert after.index - before.index >= (after.time_ms - before.time_ms - 700) / 100


def test_the_on_chip_adc_is_believed_only_in_its_linear_range(start_esp32):
    head, chips = load_board("esp32").text.split("[[converters]]", 1)
    board = parse_board(f'{head}{ON_CHIP}shunt = "120 ohm"\n[[converters]]{chips}')
    lab = start_esp32("ucsm", board, flow_m3_s=60 * L_MIN, ideal=True)
    millivolt_pa = 1e-3 / 120 / 0.016 * 1e6
    assert lab.after(0.4).pressures_pa[1] == pytest.approx(lab.plant.pressures_pa["p2"], abs=millivolt_pa)
    lab.plant.break_wire("p1")
    lab.plant.force_signal("p2", 0.0208)  # 2.5 V, which the chip would pass off as 20.6 mA
    reading = lab.after(0.4)
    assert reading.pressures_pa[:2] == [None, None]
    assert {"p1:wire_break", "p2:clipped"} <= set(reading.flags)


def test_a_missing_chip_is_flagged(start_esp32):
    lab = start_esp32(ideal=True)
    del lab.wiring.i2c[0][0x4A]
    assert {"p9:chip_missing", "p10:chip_missing"} <= set(lab.after(0.5).flags)


def test_without_a_configuration_it_starts_and_says_so(start_esp32):
    assert start_esp32(files={"config.json": None}).link.hello.problems == ["config.json is missing"]


def test_ctrl_c_stops_the_handlers_and_gives_the_watchdog_a_day(start_esp32):
    board = start_esp32().board
    board.write(b"\x03")
    board.run_for(0.1)
    assert board.prompt == {"watchdog_ms": 24 * 3600 * 1000, "handlers": []}


def test_a_use_that_the_port_does_not_allow_fails_on_the_fake(start_esp32):
    main = b"import machine\nmachine.Pin(23, machine.Pin.IN).irq(print, 3, hard=True)\n"
    with pytest.raises(AssertionError, match="hard"):
        start_esp32(files={"main.py": main})


def test_a_restart_by_the_watchdog_is_kept_for_doctor(start_esp32):
    lab = start_esp32()
    assert lab.link.fetch("crash.txt") is None
    lab.board.reset(by_watchdog=True)
    assert b"hung" in lab.link.fetch("crash.txt")
