import shutil

import pytest

from pipebench.bench import load_bench
from tests.analysis.runs import record


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """An uncalibrated sweep of the simulated UCSM bench, and the plant's truth at each point."""
    folder = tmp_path_factory.mktemp("report") / "sweep"
    return folder, record(folder, load_bench("ucsm"), [("series-1", flow) for flow in (20, 50, 80)])


@pytest.fixture
def run(recorded, tmp_path):
    """A copy that a test may spoil."""
    return shutil.copytree(recorded[0], tmp_path / "año 1")
