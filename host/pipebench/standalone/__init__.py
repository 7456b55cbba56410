"""The board's own readout, from a computer: its picture, its actions and its saved points.

docs/standalone.md describes them.
"""

from pipebench.standalone.picture import Picture, display_picture
from pipebench.standalone.pulling import Pull, pull
from pipebench.standalone.remote import (
    UNITS,
    ActionError,
    ReadoutState,
    cancel,
    discard_point,
    readout_state,
    save_point,
    select_units,
    zero_taps,
)

__all__ = [
    "UNITS",
    "ActionError",
    "Picture",
    "Pull",
    "ReadoutState",
    "cancel",
    "discard_point",
    "display_picture",
    "pull",
    "readout_state",
    "save_point",
    "select_units",
    "zero_taps",
]
