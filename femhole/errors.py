"""What can go wrong, by whose fault it is."""

from typing import Any


class InputError(ValueError):
    """The case or one of its files is wrong. The message names the key and the cure. Exit code 2."""


class AnalysisError(RuntimeError):
    """The analysis could not finish. Exit code 3.

    `result` is a `Result` with the states that were finished before the failure, or None if solving never began.
    """

    result: Any = None


class ValidityWarning(UserWarning):
    """A model is being used outside its range of validity."""


class NotConverged(ArithmeticError):
    """An iteration failed. Internal: step control catches it and tries a smaller increment."""
