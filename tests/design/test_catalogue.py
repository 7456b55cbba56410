import hashlib
import json

import fluids
import pytest
from fluids.piping import schedule_lookup
from pytest import approx

from pipebench import catalogue
from pipebench.atmosphere import air_pressure_pa
from pipebench.errors import InputError

CRANE = {
    "gate-valve": lambda d: fluids.K_gate_valve_Crane(d, d, 0),
    "globe-valve": lambda d: fluids.K_globe_valve_Crane(d, d),
    "angle-valve": lambda d: fluids.K_angle_valve_Crane(d, d, style=1),
    "ball-valve": lambda d: fluids.K_ball_valve_Crane(d, d, 0),
    "plug-valve": lambda d: fluids.K_plug_valve_Crane(d, d, 0),
    "butterfly-valve": fluids.K_butterfly_valve_Crane,
    "diaphragm-valve": fluids.K_diaphragm_valve_Crane,
    "check-valve-swing": fluids.K_swing_check_valve_Crane,
    "check-valve-clearway": lambda d: fluids.K_swing_check_valve_Crane(d, angled=False),
    "check-valve-lift": lambda d: fluids.K_lift_check_valve_Crane(d, d, angled=False),
    "foot-valve-poppet": fluids.K_foot_valve_Crane,
    "foot-valve-hinged": lambda d: fluids.K_foot_valve_Crane(d, style=1),
    "mitre-90": lambda d: fluids.bend_miter(90, Di=d, method="Crane"),
    "entrance-sharp": lambda d: fluids.entrance_sharp("Crane"),
    "entrance-projecting": lambda d: fluids.entrance_distance(d, method="Crane"),
    "entrance-rounded": lambda d: fluids.entrance_rounded(d, 0.2 * d, "Crane"),
    "exit": lambda d: fluids.exit_normal(),
}
SCHEDULES = {"steel-sch40": "40", "steel-sch80": "80", "stainless-10s": "10S", "pvc-sch40": "40D1785"}
SCHEDULES |= {"pvc-sch80": "80D1785", "pvc-sdr13.5": "DR135D2241", "pvc-sdr21": "DR21D2241"}
SCHEDULES |= {"pvc-sdr26": "DR26D2241"}


@pytest.mark.parametrize("name", CRANE)
def test_fittings_agree_with_fluids(name):
    # fluids gives f_t by a fit of its own to Crane's table.
    for bore in (0.0158, 0.0525, 0.2545, 0.575):
        assert catalogue.handbook_k(name, bore).k == approx(CRANE[name](bore), rel=0.015)


@pytest.mark.parametrize("angle", [7, 30, 60, 180])
def test_changes_of_bore_agree_with_fluids(angle):
    narrowing = fluids.contraction_conical_Crane(0.05, 0.03, angle=angle)
    widening = fluids.diffuser_conical(0.03, 0.05, angle=angle, Re=1e5, method="Crane")
    assert catalogue.area_change_k(0.05, 0.03, angle) == approx(narrowing)
    assert catalogue.area_change_k(0.03, 0.05, angle) == approx(widening)


@pytest.mark.parametrize("standard", catalogue.standard_names())
def test_bores_agree_with_fluids(standard):
    sizes, bores_mm, *_ = schedule_lookup[SCHEDULES[standard]]
    listed = [(size, bore) for size, bore in zip(sizes, bores_mm, strict=True) if 0.25 <= size <= 24]
    assert len(listed) == len(catalogue.pipe_sizes(standard))
    for size, bore in listed:
        assert 1000 * catalogue.nominal_bore_m(size, standard) == approx(bore, abs=0.0051)


def test_air_pressure_agrees_with_fluids():
    for altitude in (-400, 0, 2700, 5000):
        assert air_pressure_pa(altitude) == approx(fluids.ATMOSPHERE_1976(altitude).P, rel=1e-5)


def test_published_values_never_change():
    """Stored runs name these entries. New ones go at the end of their table, past these slices."""
    values = [
        [(n, round(catalogue.handbook_k(n, 0.03).k, 6)) for n in catalogue.fitting_names()[:28]],
        [
            (n, catalogue.material_roughness_m(n), catalogue.hazen_williams_c(n))
            for n in catalogue.material_names()[:11]
        ],
        [[(p.size, p.bore_m, p.material) for p in catalogue.pipe_sizes(n)] for n in SCHEDULES],
    ]
    assert hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16] == "4ce4e3b3117284c0"


def test_names_and_sizes_as_people_type_them():
    assert catalogue.handbook_k("Globe Valve", 0.02).name == "globe-valve"
    for typed in ("1 1/4 in", '1¼"', "1,25 pulg", "DN32", 1.25):
        assert catalogue.nominal_bore_m(typed, "Steel_Sch40") == approx(0.03508)
    for look_up, hint in (
        (lambda: catalogue.handbook_k("glob-valve", 0.02), "Did you mean 'globe-valve'"),
        (lambda: catalogue.material_roughness_m("galvanised iron"), "Did you mean 'galvanized-iron'"),
        (lambda: catalogue.nominal_bore_m("7 in", "steel-sch40"), "6 in, 8 in"),
        (lambda: catalogue.handbook_k("exit", 26.2), "Check its unit"),
    ):
        with pytest.raises(InputError, match=hint):
            look_up()


def test_the_command_lists_the_catalogue(cli):
    assert "Crane TP-410" in cli("size", "--list", "fittings").out
    assert "hierro galvanizado" in cli("size", "--list", "materials", "--lang", "es").out
    pipes = cli("size", "--list", "pipes", "--standard", "pvc-sdr21", "--json").json["pipes"]
    assert (pipes[1]["size"], pipes[1]["bore_m"]) == ("1 in", 0.0302)
