"""The error that a user can put right."""


class UserError(Exception):
    """The message names the cause and the remedy. The command line prints it and exits with 2."""
