"""Meshes of one body each, with named surfaces."""
