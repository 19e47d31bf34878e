"""Other solvers' formats."""
