import pytest

from pipebench.i18n import language
from pipebench.practicals import route_mismatch
from pipebench.practicals.reach import with_throttle
from pipebench.simulator import Plant
from tests.practicals.student import L_MIN, shipped_bench
from tests.practicals.trials import BENCHES, read, trials


def plant_on(bench, route, flow_l_min, **options):
    return Plant(shipped_bench(bench), route=route, flow_m3_s=flow_l_min * L_MIN, **options)


@pytest.mark.parametrize("bench", BENCHES)
def test_wrong_valves_are_noticed_and_right_ones_never_are(bench):
    counts = trials(bench, 8)
    assert counts["false alarms"] == 0
    assert counts["noticed"] >= (0.6 if bench == "ucsm" else 0.85) * counts["trials"]
    assert counts["other pumps noticed"] == counts["other pumps"]
    assert counts["named"] == counts["noticed"]


def test_it_names_the_route_that_fits_in_the_current_language():
    plant = plant_on("ucsm", "parallel-4", 75, seed=3)
    with language("es"):
        found = route_mismatch(plant.bench, read(plant, "series-1"))
    assert (found.route, found.fits) == ("series-1", ("parallel-4",))
    assert found.message.startswith("Las presiones no corresponden a series-1, sino a parallel-4.")
    assert route_mismatch(plant.bench, read(plant, "series-1"), route="parallel-4") is None


def test_a_stopped_pump_fits_no_route():
    plant = plant_on("ucsm", "series-1", 40)
    reading = read(plant, "series-1")
    reading.pressures_pa[3:] = [pressure - 310_000 for pressure in reading.pressures_pa[3:]]
    found = route_mismatch(plant.bench, reading)
    assert found.fits == ()
    assert "stopped pump" in found.message


def test_a_valve_under_test_may_lose_any_head():
    bench = shipped_bench("ucsm")
    plant = Plant(with_throttle(bench, "parallel-1", "globe 6"), route="parallel-1", flow_m3_s=30 * L_MIN)
    assert route_mismatch(bench, read(plant, "parallel-1")) is not None
    assert route_mismatch(bench, read(plant, "parallel-1"), throttle="globe 6") is None


def test_calibrated_transmitters_tell_like_routes_apart():
    plant = plant_on("ucsm", "series-2", 70, ideal=True)
    reading, errors = read(plant, "series-3"), dict.fromkeys(plant.bench.taps, 300.0)
    assert route_mismatch(plant.bench, reading) is None
    assert route_mismatch(plant.bench, reading, errors_pa=errors).fits == ("series-2",)


def test_still_water_and_broken_wires_raise_no_alarm():
    plant = plant_on("ucsm", "series-1", 60)
    reading = read(plant, "series-1")
    reading.pressures_pa[1:8:2] = [None] * 4
    assert route_mismatch(plant.bench, reading) is None
    plant.set_pumps(False)
    assert route_mismatch(plant.bench, read(plant, "parallel-4")) is None
