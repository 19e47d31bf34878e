"""Fatigue: crack initiation, coupled damage, load sequences and crack growth."""
