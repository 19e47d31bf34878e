"""Rings under axisymmetric load: closed forms, and the variable material property method (Jahed 1997)."""
