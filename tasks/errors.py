"""The errors that are told in words, without a traceback."""


class UserError(Exception):
    """The message names the cause and the remedy. The command line prints it and exits with 2."""


class RunFailed(Exception):
    """A fault around the run, such as a full disk. The command line prints it and exits with 1."""
