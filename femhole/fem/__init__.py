"""Small-strain finite elements with contact: assembly, linear solvers, Newton's method and step control."""
