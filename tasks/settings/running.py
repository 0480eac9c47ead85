"""Settings of where and how a run executes."""

from pathlib import Path

from pydantic import Field

from .base import Options


class RunOptions(Options):
    store: Path = Field(
        default=Path("data/store"), title="Store", description="The store's folder."
    )
    reports: Path = Field(
        default=Path("reports"), title="Reports", description="Where reports are written."
    )
