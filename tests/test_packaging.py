"""pipebench installed as users install it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
SOURCES = ("boards", "firmware", "host", "shared", ".gitignore", "README.md", "pyproject.toml")

PROBE = """
import json, pipebench, pipebench_core, pipebench_firmware
from pipebench import bench, resources
from pipebench.flashing import board_files
origins = [module.__file__ for module in (pipebench, pipebench_core, pipebench_firmware)]
origins += [str(resources.BOARDS_DIR), str(resources.BENCHES_DIR), str(resources.FIRMWARE_MAIN)]
files = board_files(bench.load_bench("ucsm"), bench.load_board("pico"))
print(json.dumps({"origins": origins, "files": list(files)}))
"""


def run(*command, cwd):
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("GIT_", "PYTHON"))
    }
    done = subprocess.run(
        command,
        cwd=cwd,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree's files."""
    folder = tmp_path_factory.mktemp("repository")
    for name in SOURCES:
        copy = shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy
        copy(CHECKOUT / name, folder / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "Snapshot"]):
        run("git", *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built from the source archive, as a release is."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("*.whl"))


def install(requirement, folder):
    """Install into a new environment, and return its folder of programs."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    scripts = Path(paths["scripts"])
    python = shutil.which("python", path=scripts)
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", requirement, cwd=folder)
    # Dependencies are borrowed. Python does not follow the .pth files there, which lead to the checkout.
    borrowed = dict.fromkeys(sysconfig.get_path(name) for name in ("purelib", "platlib"))
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(borrowed), encoding="utf-8")
    return scripts


def test_the_wheel_carries_the_firmware_boards_and_benches(repository, wheel):
    expected = {"pipebench/_bundled/firmware/main.py"}
    for folder, pattern, prefix in [
        ("firmware", "pipebench_firmware/**/*.py", ""),
        ("shared", "pipebench_core/**/*.py", ""),
        ("host", "pipebench/benches/*.toml", ""),
        (".", "boards/*.toml", "pipebench/_bundled/"),
    ]:
        found = list((repository / folder).glob(pattern))
        assert found, pattern
        expected |= {prefix + path.relative_to(repository / folder).as_posix() for path in found}
    with zipfile.ZipFile(wheel) as archive:
        assert expected <= set(archive.namelist())


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_and_builds_the_files_to_flash(source, request, repository, tmp_path):
    requirement = request.getfixturevalue("wheel") if source == "wheel" else f"git+{repository.as_uri()}"
    scripts = install(requirement, tmp_path / "environment")
    work = tmp_path / "práctica 1"
    work.mkdir()

    probed = json.loads(run(shutil.which("python", path=scripts), "-c", PROBE, cwd=work))
    for origin in probed["origins"]:
        assert Path(origin).resolve().is_relative_to(scripts.parent.resolve())
    assert {"main.py", "config.json", "pipebench_firmware/ports/rp2.mpy"} <= set(probed["files"])

    printed = run(shutil.which("pipebench", path=scripts), "demo", cwd=work).lower()
    assert "measured" in printed
    assert "predicted" in printed
    [readings] = work.rglob("readings.csv")
    assert len(readings.read_text(encoding="utf-8").splitlines()) > 10
    assert readings.with_name("run.json").is_file()
