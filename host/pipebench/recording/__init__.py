"""Run folders: recording them and opening them. docs/runs.md gives the format."""

from pipebench.recording.columns import Columns
from pipebench.recording.points import Point, PointFinder
from pipebench.recording.reader import Run, open_run
from pipebench.recording.recorder import Recorder, record
from pipebench.recording.writer import RUN_FORMAT, RunWriter

__all__ = [
    "RUN_FORMAT",
    "Columns",
    "Point",
    "PointFinder",
    "Recorder",
    "Run",
    "RunWriter",
    "open_run",
    "record",
]
