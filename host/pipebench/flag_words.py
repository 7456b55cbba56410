"""A reading's flags, in words."""

from pipebench_core import flags

_WORDS = {
    flags.WIRE_BREAK: "wire broken, or no loop supply",
    flags.UNDER_RANGE: "under the transmitter's range",
    flags.OVER_RANGE: "over range",
    flags.CLIPPED: "beyond the converter's range",
    flags.CHIP_MISSING: "its ADS1115 does not answer",
    flags.CHIP_STUCK: "its ADS1115 never finishes",
    flags.NO_SAMPLES: "no samples",
    flags.STARTING: "waiting for pulses",
    flags.BELOW_RANGE: "below the meter's range",
    flags.NOISY: "the pulse input never settles",
    flags.NO_PULSES: "no pulses",
    flags.FALLING: "falling; the flow is at most this",
    flags.PULSES_LOST: "pulses were lost, so the volume is short",
    flags.OUTSIDE_CALIBRATION: "outside its calibrated range",
    flags.TRANSITION: "between laminar and turbulent, so predicted friction is uncertain",
    flags.FAILED: "failed; using the bench file's temperature",
    "gap": "readings are missing before this one",
    "reboot": "the board restarted",
}


def describe_flag(flag: str) -> str:
    """`p3:wire_break` gives `p3: wire broken, or no loop supply`."""
    subject, _, code = flag.rpartition(":")
    return f"{subject}: {_WORDS.get(code, code)}"
