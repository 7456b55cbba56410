"""What differs between boards: `rp2`, `esp32` and `blinka` each build a `Hardware`."""
