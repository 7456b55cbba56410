"""The bench controller: one non-blocking loop, with its clock, buses and pulse sources passed in."""
