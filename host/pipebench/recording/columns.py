"""The columns that a reading fills, in readings.csv and in points.csv."""

from collections.abc import Iterable

from pipebench.uncertainty import UNCALIBRATED
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading

Cell = float | str | None

_PREDICTED = ("predicted_friction_loss_m", "predicted_fitting_loss_m", "predicted_tdh_m")


class Columns:
    """Results come first, then their details, then the raw values that they can be recomputed from."""

    def __init__(self, instrument: Instrument) -> None:
        self._outlets = {name: instrument.route(name)["outlet"] for name in instrument.routes}
        channels = [channel.name for channel in instrument.channels]
        meters = [meter.name for meter in instrument.meters]
        self.names = [
            "flow_m3_s",
            "velocity_m_s",
            *_suffixed(channels, "pa"),
            *_suffixed(instrument.spans, "loss_m"),
            *_suffixed(instrument.pumps, "head_m"),
            *_PREDICTED,
            "flags",
            "route",
            "calibration",
            "reynolds",
            "temperature_c",
            *_suffixed(instrument.bores, "velocity_m_s"),
            *_suffixed(instrument.bores, "reynolds"),
            *_suffixed(channels, "scatter_pa"),
            *_suffixed(meters, "rate_m3_s"),
            *_suffixed(meters, "volume_m3"),
            *_suffixed(channels, "code"),
            *_suffixed(channels, "samples"),
            *_suffixed(meters, "hz"),
            *_suffixed(meters, "pulses"),
            *_suffixed(meters, "edge_us"),
            *_suffixed(meters, "bounces"),
        ]

    def cells(self, reading: Reading) -> list[Cell]:
        outlet = self._outlets[reading.route]
        return [
            reading.flow_m3_s,
            reading.velocities_m_s[outlet],
            *reading.pressures_pa,
            *reading.losses_m,
            *reading.pump_heads_m,
            reading.predicted_friction_loss_m,
            reading.predicted_fitting_loss_m,
            reading.predicted_tdh_m,
            " ".join(reading.flags),
            reading.route,
            reading.calibration or UNCALIBRATED,
            reading.reynolds[outlet],
            reading.temperature_c,
            *reading.velocities_m_s,
            *reading.reynolds,
            *reading.scatters_pa,
            *reading.flows_m3_s,
            *[volume / 1e6 for volume in reading.volumes_ml],
            *[reading.mean_code(channel) for channel in range(len(reading.samples))],
            *reading.samples,
            *reading.frequencies_hz,
            *reading.pulses,
            *reading.edges_us,
            *reading.bounces,
        ]

    def row(self, reading: Reading) -> dict[str, Cell]:
        return dict(zip(self.names, self.cells(reading), strict=True))


def _suffixed(names: Iterable[str], suffix: str) -> list[str]:
    return [f"{name}_{suffix}" for name in names]
