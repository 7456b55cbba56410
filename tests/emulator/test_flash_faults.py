"""`flash` over running firmware, and cut short by a power failure."""

from random import Random

import pytest

from pipebench.bench import parse_bench
from pipebench.flashing import board_files, flash, transfer
from pipebench.link import connect
from tests.emulator.faults import BOOT_PROBE, after_cuts

pytestmark = pytest.mark.emulated

KEPT = {
    **BOOT_PROBE,
    "calibration.json": b'{"format":1,"id":"kept","channels":{},"meters":{}}',
    "saved/notes.txt": b"mine" * 500,
}


def assert_never_mixed(files, *versions):
    """The firmware measures only with config.json, so with it every file must be of one version."""
    assert KEPT.items() <= files.items()
    assert "config.json" not in files or any(each.items() <= files.items() for each in versions)


def test_a_new_configuration_over_an_armed_watchdog_and_cut_at_every_operation(start_rig):
    rig = start_rig(files=KEPT)
    pico, edited = rig.pico, parse_bench(rig.bench.text.replace('"26.2 mm"', '"26.6 mm"'), "edited.toml")
    old, new = board_files(rig.bench, rig.board), board_files(edited, rig.board)
    pico.wait(1.5)
    transfer.inspect(pico.port, {})
    pico.wait(10)  # longer than the watchdog would
    assert pico.boots == 1
    image, first = pico.flash_image(), len(pico.flash_journal)
    flash(edited, rig.board, pico.port)
    assert "crash.txt" not in pico.files()

    unconfigured = []
    for cut, files in after_cuts(image, pico.flash_journal[first:]):
        assert_never_mixed(files, old, new)
        if "config.json" not in files:
            unconfigured.append(cut)
    pico.start_from(unconfigured[-1])
    with connect(pico.port) as link:
        assert (link.hello.config_hash, link.hello.problems) == (None, ["config.json is missing"])
    assert flash(edited, rig.board, pico.port).calibration == "kept"
    assert new.items() <= pico.files().items()


def test_a_first_flash_cut_at_a_sample_of_its_operations(start_rig):
    rig = start_rig("espoch", flashed=False, files=KEPT)
    pico, wanted = rig.pico, board_files(rig.bench, rig.board)
    image = pico.flash_image()
    warnings = flash(rig.bench, rig.board, pico.port).warnings
    assert [each.code for each in warnings] == ["not_predicted_on_board", "not_measured_on_board"]
    journal = list(pico.flash_journal)
    print("OPS", len(journal))
    last = range(len(journal) - 8, len(journal))
    for _, files in after_cuts(image, journal, {*Random(5).sample(range(len(journal)), 16), *last}):
        assert_never_mixed(files, wanted)
        assert all(files[path] == wanted[path] for path in wanted.keys() & files.keys())
