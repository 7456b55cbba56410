import pytest

from pipebench.errors import InputError
from pipebench.textfile import decode, read_text

TEXT = 'title = "Tubería pequeña"\ntemperature = "20 °C"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_every_way_of_saving_gives_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), "f") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04\0\0\0\0\x08\0", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (TEXT.encode() + "# más".encode("cp1252"), "line 3"),
        (b"x" * 1001, "larger than 1 kB"),
    ],
)
def test_unreadable_files_name_the_cause(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f", 1000)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "f", 1000)
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, 1000)
