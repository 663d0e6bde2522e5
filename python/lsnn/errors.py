"""What lsnn raises and warns of."""


class InputError(ValueError):
    """Bad input. The message is the one that the command gives."""


class SolveWarning(UserWarning):
    """A doubt about the input or the result, such as a missed tolerance."""
