import csv
from pathlib import Path


def rows(table):
    """A table's rows, with numbers as floats and each row's route by name."""
    with (Path(__file__).parent / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        typed = list(csv.DictReader(file))
    return [
        {key: float(cell) if cell[0].isdigit() else cell for key, cell in row.items()}
        | ({"route": f"{row['pumps']}-{row['path']}"} if "path" in row else {})
        for row in typed
    ]
