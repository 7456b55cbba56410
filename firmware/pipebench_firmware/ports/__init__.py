"""What differs between boards: each module builds a `Hardware` for one MicroPython port."""
