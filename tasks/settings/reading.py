"""Settings that override the reader's guesses."""

from pydantic import Field

from .base import Names, Options


class ReadOptions(Options):
    regressors: Names = Field(
        default=(), title="Regressors", description="Columns that explain y, separated by commas."
    )
