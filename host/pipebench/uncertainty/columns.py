"""The columns of points.csv that hold uncertainties, and the results that only points have."""

from pipebench.uncertainty.averages import Averages
from pipebench.uncertainty.evaluator import Evaluator, coefficient_kind
from pipebench.uncertainty.results import Uncertain, expanded, is_resolved


class PointColumns:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        bench, config = evaluator.bench, evaluator.config
        kinds = {
            (span, coefficient_kind([layout.steps[index] for index in steps]))
            for layout in map(bench.layout, bench.routes)
            for span, steps in layout.spans.items()
        }
        self._coefficients = [(s, kind) for s in config["spans"] for kind in "fk" if (s, kind) in kinds]
        self.names = [
            "calibration_status",
            "unresolved",
            "flow_u95_m3_s",
            *(f"{span}_loss_u95_m" for span in config["spans"]),
            *(f"{pump}_head_u95_m" for pump in config["pumps"]),
            *(f"{span}_{kind}{suffix}" for span, kind in self._coefficients for suffix in ("", "_u95")),
            *(f"{channel['name']}_sem_pa" for channel in config["channels"]),
            *(f"{meter['name']}_sem_m3_s" for meter in config["meters"]),
            *(f"{span}_loss_sem_m" for span in config["spans"]),
            *(f"{pump}_head_sem_m" for pump in config["pumps"]),
        ]

    def cells(self, averages: Averages) -> list[float | str | None]:
        point, config = self._evaluator.evaluate(averages), self._evaluator.config
        unresolved = [span for span, loss in point.losses_m.items() if not is_resolved(loss)]
        coefficients: list[float | None] = []
        for span, kind in self._coefficients:
            found = (point.friction_factors if kind == "f" else point.loss_coefficients).get(span)
            coefficients += (
                [None, None]
                if found is None or span in unresolved
                else [found.nominal_value, expanded(found)]
            )
        return [
            point.status.code,
            " ".join(unresolved),
            _u95(point.flow_m3_s),
            *(_u95(point.losses_m.get(span)) for span in config["spans"]),
            *(_u95(point.pump_heads_m.get(pump)) for pump in config["pumps"]),
            *coefficients,
            *averages.pressure_errors_pa,
            *averages.flow_errors_m3_s,
            *(averages.loss_errors_m or [None] * len(config["spans"])),
            *(averages.head_errors_m or [None] * len(config["pumps"])),
        ]


def _u95(result: Uncertain | None) -> float | None:
    return None if result is None else expanded(result)
