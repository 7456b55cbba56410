"""A simulated bench: the real firmware on models of the chips, fed by a model of the plant."""
