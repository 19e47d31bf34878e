"""Turns steps into work for `fem` or `radial`."""
