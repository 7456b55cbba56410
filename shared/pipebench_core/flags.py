"""What a reading's flags can say. A flag is `subject:code`, where the subject is a channel, meter or bore."""

# A channel with one of these has no pressure, and nothing is computed from it.
WIRE_BREAK = "wire_break"
UNDER_RANGE = "under_range"
OVER_RANGE = "over_range"  # a meter too
CLIPPED = "clipped"
CHIP_MISSING = "chip_missing"
CHIP_STUCK = "chip_stuck"
BUS_STUCK = "bus_stuck"
NO_SAMPLES = "no_samples"

# A meter with one of these has no flow.
STARTING = "starting"
BELOW_RANGE = "below_range"
NOISY = "noisy"

# These qualify a value that is still given.
NO_PULSES = "no_pulses"
FALLING = "falling"
PULSES_LOST = "pulses_lost"
OUTSIDE_CALIBRATION = "outside_calibration"
TRANSITION = "transition"

# Alarms have the same form, but come in the `state` report.
HIGH_PRESSURE = "high_pressure"
LOW_INLET = "low_inlet"

THERMOMETER = "thermometer"
FAILED = "failed"


def flag(subject: str, code: str) -> str:
    return subject + ":" + code
