"""The errors that are told in words, without a traceback."""

import errno

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class UserError(Exception):
    """The message names the cause and the remedy. The command line prints it and exits with 2."""


class NoInput(UserError):
    """The input is not there, or not yet."""


class RunFailed(Exception):
    """A fault around the run, such as a full disk. The command line prints it and exits with 1.

    It may pass, so a scheduled run tries again, after at least `pause` seconds.
    """

    def __init__(self, *message: object, pause: float = 0.0) -> None:
        super().__init__(*message)
        self.pause = pause
