"""A disk that fills up, files that are locked, and a clock that is changed."""

import errno
import os
import time
from pathlib import Path

import pytest

from pipebench.errors import InputError, PipebenchError
from pipebench.recording import Recorder, open_run, writer
from tests.faults.cable import Recording, assert_true_and_marked, events

FULL = OSError(errno.ENOSPC, "No space left on device")
LOCKED = PermissionError(errno.EACCES, "Permission denied")


class Cramped:
    """A file that takes `room` more bytes."""

    def __init__(self, file, room, error):
        self._file, self.room, self._error = file, room, error

    def write(self, data):
        if not self.room:
            raise self._error
        written = self._file.write(data[: self.room])
        self.room -= written
        return written

    def __getattr__(self, name):
        return getattr(self._file, name)


def cramp(recording, room, error):
    tables = (recording.writer._readings, recording.writer._points)
    for table in tables:
        table._file = Cramped(table._file, room, error)
    return [table._file for table in tables]


@pytest.fixture(autouse=True)
def sync_often(monkeypatch):
    monkeypatch.setattr(writer, "_SYNC_INTERVAL_S", 0.01)


@pytest.mark.parametrize("error", [FULL, LOCKED])
def test_nothing_is_lost_if_the_disk_recovers_in_time(tmp_path, error):
    recording = Recording(tmp_path, patience_s=600)
    recording.record(1)
    files = cramp(recording, 100, error)
    recording.record(3)
    recording.writer.add_point(recording.recorder.finder.finish())
    assert error.strerror in recording.writer.trouble
    assert len(list(open_run(tmp_path).readings())) == pytest.approx(10, abs=1)
    for file in files:
        file.room = 10**9
    recording.record(1)
    run = recording.finish()
    assert len(assert_true_and_marked(run, recording.board.plant)) == pytest.approx(50, abs=2)
    assert (len(run.points()), recording.writer.trouble, bool(run.info["ended"])) == (1, None, True)


def test_without_patience_a_full_disk_is_an_error_at_once(recording):
    recording.record(1)
    kept = recording.writer.readings
    cramp(recording, 100, FULL)
    with pytest.raises(PipebenchError, match=f"No space left on device. Its first {kept} readings"):
        recording.record(0.2)
    run = recording.finish()
    assert (len(list(run.readings())), run.info["ended"]) == (kept, None)


def test_a_disk_that_is_full_from_the_start_leaves_the_folder_free(cli, monkeypatch):
    def refuse(_descriptor):
        raise FULL

    arguments = ("log", "--out", "run", "--port", "sim://ucsm?speed=max", "--seconds", 0.01)
    with monkeypatch.context() as patch:
        patch.setattr(writer, "write_json", lambda *_: refuse(0))
        outcome = cli(*arguments)
    assert (outcome.code, "No space left" in outcome.err, os.listdir("run")) == (1, True, [])
    assert cli(*arguments).code == 0


@pytest.mark.parametrize("released", [False, True])
def test_a_locked_run_json_loses_no_event(recording, monkeypatch, released):
    replace = Path.replace

    def as_on_windows(source, target):
        if Path(target).name == "run.json":
            raise LOCKED
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        recording.record(4)
        number = recording.writer.add_point(recording.recorder.finder.finish())
        recording.writer.discard_point(4.0, number)
        assert open_run(recording.writer.folder).points() == []
        if released:
            patch.undo()
        run = recording.finish()
    assert (events(run), bool(run.info["ended"])) == (["discard"], True)
    assert len(os.listdir(run.folder)) == (3 if released else 4)


def test_a_table_locked_by_a_spreadsheet_is_named(recording, monkeypatch):
    def refuse(*_, **__):
        raise LOCKED

    run = recording.finish()
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"(?s)points.csv is locked.*Close"):
        patch.setattr(Path, "open", refuse)
        run.points()


@pytest.mark.parametrize("jump_s", [-3600, 86_400])
def test_a_change_of_the_clock_is_noted_and_moves_no_reading(recording, monkeypatch, jump_s):
    recording.record(1)
    wall = time.time
    monkeypatch.setattr(time, "time", lambda: wall() + jump_s)
    time.sleep(0.02)
    recording.record(1)
    run = recording.finish()
    assert assert_true_and_marked(run, recording.board.plant)[-1]["time_s"] == pytest.approx(2, abs=0.2)
    assert events(run) == ["clock"] and f"{jump_s:+} s" in events(run, "clock")[0]


@pytest.mark.parametrize("name", ["run.json", "readings.csv", "points.csv"])
def test_what_is_left_of_a_run_is_never_written_over(recording, tmp_path, monkeypatch, name):
    check = writer.refuse_existing_run

    def overtaken(folder):
        """Another program begins its run just after the check."""
        check(folder)
        (folder / name).write_bytes(b"theirs")

    (tmp_path / "other").mkdir()
    if name == "run.json":
        overtaken(tmp_path / "other")
    monkeypatch.setattr(writer, "refuse_existing_run", overtaken)
    with pytest.raises(InputError, match="already holds a run"):
        Recorder(tmp_path / "other", recording.monitor.link)
    assert {path.name: path.read_bytes() for path in (tmp_path / "other").iterdir()} == {name: b"theirs"}


def test_a_point_written_but_not_synced_keeps_its_number(recording, monkeypatch):
    def refuse(_descriptor):
        raise FULL

    recording.record(4)
    point = recording.recorder.finder.finish()
    with monkeypatch.context() as patch, pytest.raises(PipebenchError, match="1 point"):
        patch.setattr(os, "fsync", refuse)
        recording.writer.add_point(point)
    recording.writer.add_point(point)
    assert [row["point"] for row in recording.finish().points()] == [1, 2]
