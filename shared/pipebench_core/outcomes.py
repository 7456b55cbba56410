"""How saving a point or zeroing on the board can end. A zero may also end with a reason from `zeroing`."""

DONE = "done"
CANCELLED = "cancelled"
UNSETTLED = "unsettled"
FULL = "full"
STORAGE = "storage"
