"""Drivers for the chips. Each is given its bus."""
