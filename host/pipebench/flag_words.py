"""A reading's flags, in words."""

from pipebench.i18n import N_, _
from pipebench_core import flags

_WORDS = {
    flags.WIRE_BREAK: N_("wire broken, or no loop supply"),
    flags.UNDER_RANGE: N_("under the transmitter's range"),
    flags.OVER_RANGE: N_("over range"),
    flags.CLIPPED: N_("beyond the converter's range"),
    flags.CHIP_MISSING: N_("its ADS1115 does not answer"),
    flags.CHIP_STUCK: N_("its ADS1115 never finishes"),
    flags.BUS_STUCK: N_("its I2C bus is held low"),
    flags.NO_SAMPLES: N_("no samples"),
    flags.STARTING: N_("waiting for pulses"),
    flags.BELOW_RANGE: N_("below the meter's range"),
    flags.NOISY: N_("the pulse input never settles"),
    flags.NO_PULSES: N_("no pulses"),
    flags.FALLING: N_("falling; the flow is at most this"),
    flags.PULSES_LOST: N_("pulses were lost, so the volume is short"),
    flags.OUTSIDE_CALIBRATION: N_("outside its calibrated range"),
    flags.TRANSITION: N_("between laminar and turbulent, so predicted friction is uncertain"),
    flags.FAILED: N_("failed; using the bench file's temperature"),
    "gap": N_("readings are missing before this one"),
    "reboot": N_("the board restarted"),
}


def describe_flag(flag: str) -> str:
    """`p3:wire_break` gives `p3: wire broken, or no loop supply`."""
    subject, code = flag.rpartition(":")[::2]
    return f"{subject}: {_(_WORDS.get(code, code))}"
