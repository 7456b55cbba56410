"""The display and the buttons, through each port's own bus and pins."""

import pytest

from pipebench.simulator.glass import glass
from tests.simulated import L_MIN

NEXT, SAVE = 0, 2


@pytest.mark.parametrize("port", ["start_esp32", "start_pi"])
def test_the_display_shows_the_taps_and_a_button_saves_a_point(request, port):
    lab = request.getfixturevalue(port)(flow_m3_s=60 * L_MIN, ideal=True)

    def press(button):
        lab.wiring.pressed.add(lab.wiring.button_pins[button])
        lab.readings(0.1)
        lab.wiring.pressed.clear()
        lab.readings(0.3)

    def shown():
        return " ".join(glass(lab.wiring.display).text())

    lab.readings(1.5)
    assert "L/min" in shown()
    for _ in range(6):
        if "P2" in shown():
            break
        press(NEXT)
    assert "P2" in shown()
    press(SAVE)
    assert any("saved" in shown().lower() for _ in range(20) if lab.readings(0.5))
