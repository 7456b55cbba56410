"""A long run, made by repeating the rows of a short one."""

import itertools
import shutil


def lengthen(short, folder, rows, points):
    """Readings come ten a second. The points are spread evenly among them."""
    folder.mkdir(parents=True)
    shutil.copy(short / "run.json", folder)
    every_s = rows / 10 / points
    starts = {
        "readings.csv": ((f"{n / 10:.9g}" for n in range(rows)), 1),
        "points.csv": ((f"{n + 1},{n * every_s:.9g},{(n + 1) * every_s:.9g}" for n in range(points)), 3),
    }
    for name, (cells, replaced) in starts.items():
        header, *lines = (short / name).read_text(encoding="utf-8").splitlines()
        rests = itertools.cycle([line.split(",", replaced)[replaced] for line in lines])
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            file.write(header + "\n")
            file.writelines(f"{start},{rest}\n" for start, rest in zip(cells, rests, strict=False))
    return folder
