"""One exception for each of the command's exit codes."""


class Error(Exception):
    """A failure whose message names the cause and the cure."""

    member: int | None = None
    """The place in the arrays of the member that is to blame, if one is."""


class InputError(Error, ValueError):
    """The case, a setting or an array is wrong."""


class NumericalError(Error, RuntimeError):
    """A member blew up, or its iteration did not converge."""


class OutputError(Error, OSError):
    """The results could not be written."""


class CaseWarning(UserWarning):
    """What is allowed but probably not meant, or makes a result doubtful."""
