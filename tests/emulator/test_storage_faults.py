"""A power cut at every flash operation of saving something, and a full filesystem."""

import json
import zlib

import pytest

from pipebench.link import RefusedError, connect
from pipebench.standalone import ActionError, readout_state, save_point, select_units
from pipebench_core import point_log
from tests.emulator import install, measure, storage
from tests.emulator.faults import BOOT_PROBE, after_cuts
from tests.emulator.pico import EmulatedPico
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN

pytestmark = pytest.mark.emulated

OLD = json.dumps({"format": 1, "id": "old", "channels": {}, "meters": {}}).encode()


def erase(link):
    log = link.fetch(point_log.LOG)
    link.request("erase", size=len(log), crc=f"{zlib.crc32(log):08X}")


SAVES = {
    "settings": lambda link: (link.request("route", name="series-2"), select_units(link, "gpm-psi")),
    "calibration": lambda link: link.write_calibration(json.loads(measure.calibration())),
    "first point": save_point,
    "next point": save_point,
    "erasure": erase,
}


@pytest.fixture(scope="module")
def saved():
    """A running rig, and for each save its flash before, its journal, and its files after."""
    with running_rig(files={**BOOT_PROBE, "calibration.json": OLD}, flow_m3_s=60 * L_MIN, ideal=True) as rig:
        pico, found = rig.pico, {}
        with connect(pico.port) as link:
            for name, save in SAVES.items():
                image, first = pico.flash_image(), len(pico.flash_journal)
                save(link)
                files = pico.files()
                found[name] = (image, pico.flash_journal[first:], files)
        yield rig, found


def test_the_journal_gives_the_flash_that_a_real_cut_leaves():
    files = {"main.py": b"import os\nif 'a' not in os.listdir():\n    open('a', 'wb').write(bytes(9000))\n"}
    image = storage.build_image(install.micropython_image().read_bytes(), files)
    with EmulatedPico(flash_image=image) as whole:
        whole.wait(0.5)
    with EmulatedPico(flash_image=image, prepare=lambda pico: pico.cut_power_at_flash_operation(5)) as cut:
        cut.wait(0.5)
        assert cut.boots == 2
        assert cut.flash_image() == list(storage.cut_images(image, whole.flash_journal))[4] != image


@pytest.mark.parametrize("name", SAVES)
def test_a_cut_at_any_operation_leaves_each_file_old_or_new(saved, name):
    image, journal, new = saved[1][name]
    old = storage.read_files(image)
    assert journal and old != new
    for _, files in after_cuts(image, journal):
        if name == "settings":
            settings = json.loads(files.pop("settings.json"))
            assert (settings.get("route"), settings.get("units")) in [(None, None), ("series-2", None)]
            files["settings.json"] = old["settings.json"]
        if not files.get(point_log.LOG, True):
            del files[point_log.LOG]  # made, and still empty
        for path in old | new | files:
            assert path.endswith((".tmp", ".new")) or files.get(path) in (old.get(path), new.get(path)), path
        if b" point " in files.get(point_log.LOG, b""):
            assert (old | new).keys() <= files.keys()  # all that a point refers to


@pytest.mark.parametrize("name", ["calibration", "first point"])
def test_the_board_starts_from_a_cut_and_the_save_can_be_made_again(saved, name):
    rig, (image, journal, new) = saved[0], saved[1][name]
    # Late enough that a draft is left lying.
    cuts = [cut for cut in storage.cut_images(image, journal) if has_draft(storage.read_files(cut))]
    rig.pico.start_from(cuts[-1])
    with connect(rig.pico.port) as link:
        assert (link.hello.problems, link.hello.route) == ([], "series-2")
        assert (link.hello.calibration == "old") == (name == "calibration")
        SAVES[name](link)
        assert readout_state(link).points == (name == "first point")
    assert rig.pico.files().keys() == new.keys()


def has_draft(files):
    return any(path.endswith((".tmp", ".new")) for path in files)


def test_a_full_filesystem_is_a_message_and_erasing_makes_room(saved):
    rig, (image, *_) = saved[0], saved[1]["erasure"]
    rig.pico.start_from(storage.filled(image))
    with connect(rig.pico.port) as link:
        before = rig.pico.files()
        with pytest.raises(RefusedError, match="storage is full"):
            link.write_calibration({**json.loads(OLD), "note": "x" * 900})
        with pytest.raises(ActionError) as refusal:
            save_point(link)
        assert refusal.value.outcome == "full"
        assert rig.pico.files() == before
        assert link.identify().calibration == json.loads(before["calibration.json"])["id"]
        erase(link)
        assert (readout_state(link).points, readout_state(link).last_point) == (0, 2)
        link.write_calibration(
            {**json.loads(OLD), "note": "x" * 900}
        )  # too long to lie in its folder's block
