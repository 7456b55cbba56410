"""One reading: the `reading` message as an object."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Reading:
    """Lists follow the order of the configuration, and None is a value that is not valid."""

    def __init__(self, boot: int = 0, index: int = 0, time_ms: int = 0, route: str = "") -> None:
        self.boot = boot
        self.index = index
        self.time_ms = time_ms
        self.route = route
        self.flags: list[str] = []
        self.calibration: str | None = None

        # Raw, by channel and by meter.
        self.code_sums: list[int] = []
        self.samples: list[int] = []
        self.pulses: list[int] = []
        self.edges_us: list[int | None] = []
        self.frequencies_hz: list[float | None] = []
        self.bounces: list[int] = []

        # Measured, by channel and by meter.
        self.pressures_pa: list[float | None] = []
        self.scatters_pa: list[float | None] = []
        self.flows_m3_s: list[float | None] = []
        self.volumes_ml: list[int] = []
        self.temperature_c: float | None = None

        # Derived from the measurements, for the route: by bore, by span and by pump.
        self.flow_m3_s: float | None = None
        self.velocities_m_s: list[float | None] = []
        self.reynolds: list[float | None] = []
        self.losses_m: list[float | None] = []
        self.pump_heads_m: list[float | None] = []

        # What theory expects at the measured flow.
        self.predicted_friction_loss_m: float | None = None
        self.predicted_fitting_loss_m: float | None = None
        self.predicted_tdh_m: float | None = None

    @staticmethod
    def from_fields(fields: "dict[str, Any]") -> "Reading":
        reading = Reading()
        for name, value in fields.items():
            setattr(reading, name, value)
        return reading

    def mean_code(self, channel: int) -> "float | None":
        count = self.samples[channel]
        return self.code_sums[channel] / count if count else None
