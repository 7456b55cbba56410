from dataclasses import dataclass


@dataclass
class Figure:
    name: str
    measured: str
    target: str
    met: bool
    baseline: str = ""
