"""Residual stress, service stress and fatigue life of cold-expanded, pinned and autofrettaged holes."""
