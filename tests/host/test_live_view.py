import io

from rich.console import Console

from pipebench.cli.live import screen
from pipebench.recording import Recorder
from tests.simulated import Lab


def test_the_screen_fits_a_small_terminal_and_names_a_fault(tmp_path):
    lab = Lab(route="series-2")
    lab.plant.break_wire("p3")
    console = Console(file=io.StringIO(), width=80)
    with Recorder(tmp_path, lab.link) as recorder:
        recorder.add(lab.after(1))
        console.print(screen(recorder, recorder.latest))
    text = console.file.getvalue()
    assert len(text.splitlines()) <= 24
    for expected in ("SIMULATED", "Flow 60.0 ± 2.0 L/min", "path_2 loss", "Predicted", "p3: wire broken"):
        assert expected in text
