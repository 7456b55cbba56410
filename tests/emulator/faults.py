"""What the tests of faults share."""

from tests.emulator import storage
from tests.emulator.pico import EmulatedPico

_PROBE_PIN = 15
_PROBE = bytes(range(256)) * 20
# MicroPython mounts the flash before this runs, and would format one that it could not mount.
BOOT_PROBE = {
    "boot.py": b"""
import machine
if machine.Pin(%d, machine.Pin.IN, machine.Pin.PULL_DOWN).value():
    with open("probe", "wb") as file:
        file.write(bytes(range(256)) * 20)
    while True:
        machine.idle()
"""
    % _PROBE_PIN
}


def readings_for(link, seconds):
    """By the board's clock, from now."""
    link.discard_readings()
    stream = link.readings()
    readings = [next(stream)]
    while readings[-1].time_ms < readings[0].time_ms + 1000 * seconds:
        readings.append(next(stream))
    return readings


def readings_until(link, pico, time_s):
    stream, readings = link.readings(), []
    while pico.time_s < time_s:
        readings.append(next(stream))
    return readings


def after_cuts(image, journal, chosen=None):
    """Each cut's flash and files, once MicroPython has mounted it and written to it. It needs BOOT_PROBE."""
    with EmulatedPico(flash_image=image, prepare=lambda pico: pico.set_pin(_PROBE_PIN, 1)) as pico:
        for number, cut in enumerate(storage.cut_images(image, journal)):
            if chosen is not None and number not in chosen:
                continue
            pico.start_from(cut)
            deadline_s, files = pico.time_s + 2, {}
            while files.get("probe") != _PROBE:
                assert pico.time_s < deadline_s, f"Nothing can be written after a cut at operation {number}"
                pico.wait(0.3)
                files = pico.files()
            del files["probe"]
            yield cut, files
