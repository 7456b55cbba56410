"""Code that runs unchanged on MicroPython and CPython: no I/O, no third-party imports, SI units."""

VERSION = "0.1.0"
