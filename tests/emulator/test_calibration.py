"""A whole calibration session against the emulated Pico."""

import pytest

from pipebench.calibration import Options, Session, SimulatedOperator, Store
from pipebench.link import connect
from pipebench.recording import Point
from pipebench.uncertainty import Evaluator, expanded

pytestmark = pytest.mark.emulated


def test_a_match_is_applied_by_the_board_and_survives_a_reboot(start_rig):
    rig = start_rig(route="series-1", flow_m3_s=0.0, seed=3)
    with rig.pico.paused():
        rig.plant.set_pumps(False)
    rig.pico.wait(3)  # until the meter counts as stopped
    with connect(rig.pico.port) as link:
        session = Session("match", link.setup(), Store.of(link), Options(seconds=1, targets=[0, 3.5e5, 7e5]))
        operator = SimulatedOperator(rig.plant, session)
        for index, step in enumerate(session.steps):
            with rig.pico.paused():
                operator.prepare(step)
            session.keep(index, session.measure(link, index))
        record = session.accept(link)
    with rig.pico.paused():
        rig.plant.set_flow(0.001)
        rig.plant.set_pumps(True)
    rig.pico.power_cycle()
    rig.pico.wait(2)
    with connect(rig.pico.port) as link:
        assert (link.hello.calibration, link.hello.problems) == (record.id, [])
        setup, readings = link.setup(), link.readings()
        timed = [(each.time_ms / 1000, each) for each in (next(readings) for _ in range(30))]
    assert setup.calibration == record.calibration
    last = timed[-1][1]
    in_double = [each.pressure(last.mean_code(index)) for index, each in enumerate(setup.instrument.channels)]
    assert last.pressures_pa == pytest.approx(in_double, abs=1)
    for span, loss in Evaluator.of(setup).live(Point.average(setup.instrument, timed)).losses_m.items():
        assert abs(loss.nominal_value - rig.plant.span_losses_m[span]) < expanded(loss) < 0.2
