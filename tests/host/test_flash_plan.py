"""The plan of a flash, carried out on a dictionary and cut short at every step."""

import pytest

from pipebench.flashing.plan import Inventory, make_plan, sha256

USERS = {"calibration.json": b"{}", "notes.txt": b"mine", "pipebench_core_notes.txt": b"also mine"}
OLD = {
    "main.py": b"old main",
    "pipebench_core/a.mpy": b"old a",
    "pipebench_core/same.mpy": b"same",
    "pipebench_firmware/gone/b.mpy": b"old b",
    "config.json": b"old config",
}
NEW = {
    "main.py": b"new main",
    "pipebench_core/a.mpy": b"new a",
    "pipebench_core/same.mpy": b"same",
    "pipebench_firmware/ports/c.mpy": b"new c",
    "config.json": b"new config",
}
OLD_FOLDERS = ("pipebench_core", "pipebench_firmware", "pipebench_firmware/gone")


class Volume:
    """As strict as littlefs about what must exist."""

    def __init__(self, files, folders):
        self.files, self.folders = dict(files), set(folders)

    def plan(self, wanted):
        hashes = {path: sha256(content) for path, content in self.files.items()}
        return make_plan(wanted, Inventory(hashes, sorted(self.folders), 4096, 300))

    def steps(self, wanted):
        plan = self.plan(wanted)
        writes = [
            ("write", path + ".new", part)
            for path, whole in plan.copies.items()
            for part in (whole[:2], whole)
        ]
        return [*plan.prepare, *writes, *plan.swap]

    def run(self, steps):
        for name, *arguments in steps:
            getattr(self, name)(*arguments)

    def write(self, path, content):
        assert path.rpartition("/")[0] in {"", *self.folders}
        self.files[path] = content

    def rename(self, path, new_path):
        self.files[new_path] = self.files.pop(path)

    def remove(self, path):
        del self.files[path]

    def mkdir(self, path):
        assert path not in self.folders
        assert path.rpartition("/")[0] in {"", *self.folders}
        self.folders.add(path)

    def rmdir(self, path):
        assert not any(other.startswith(path + "/") for other in [*self.files, *self.folders])
        self.folders.remove(path)

    def firmware(self):
        return {path: self.files[path] for path in OLD | NEW if path in self.files}


@pytest.mark.parametrize(
    "wanted", [NEW, NEW | {"config.json": OLD["config.json"]}, OLD | {"config.json": b"2"}]
)
@pytest.mark.parametrize("go_back", [False, True])
def test_a_cut_at_any_step_never_mixes_versions_and_the_next_flash_finishes(wanted, go_back):
    steps = Volume(OLD | USERS, OLD_FOLDERS).steps(wanted)
    for cut in range(len(steps) + 1):
        volume = Volume(OLD | USERS, OLD_FOLDERS)
        volume.run(steps[:cut])
        assert "config.json" not in volume.files or volume.firmware() in (OLD, wanted)
        final = OLD if go_back else wanted
        volume.run(volume.steps(final))
        assert volume.firmware() == final
        assert volume.files.items() >= USERS.items()
        assert OLD["main.py"] in volume.files.values()
        assert not any(path.endswith(".new") for path in volume.files if not go_back or "/" in path)
        assert volume.steps(final) == []


def test_a_good_copy_from_an_interrupted_flash_is_not_sent_again():
    volume = Volume(OLD | {"main.py.new": b"new main", "config.json.new": b"new c"}, OLD_FOLDERS)
    assert list(volume.plan(NEW).copies) == [
        "pipebench_core/a.mpy",
        "pipebench_firmware/ports/c.mpy",
        "config.json",
    ]


def test_a_backup_never_replaces_an_earlier_one():
    volume = Volume({"main.py": b"second", "main.py.bak": b"first"}, [])
    volume.run(volume.steps(NEW))
    assert volume.files == NEW | {"main.py.bak": b"first", "main.py.bak2": b"second"}
