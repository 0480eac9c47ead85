"""Settings of where and how a run executes, and of the service that schedules runs."""

import re
import zoneinfo
from pathlib import Path

from pydantic import Field, field_validator

from .base import Options

DEFAULT_STORE = Path("data/store")


class SourceOptions(Options):
    """Where the input comes from."""

    input: str | None = Field(
        default=None,
        title="Input",
        description="A file, a glob, an HTTP(S) URL, a DuckDB file, a database URL or run:ID.",
    )
    query: str | None = Field(
        default=None,
        title="SQL query",
        description="The SELECT to read, when the input is a DuckDB file or a database URL.",
    )
    authorization: str | None = Field(
        default=None,
        title="HTTP authorization",
        description="The Authorization header for a URL, such as `Bearer ${API_TOKEN}`.",
    )
    timeout: float = Field(
        default=300.0,
        gt=0,
        le=86_400,
        title="Time-out",
        description="Seconds to wait for a URL or a query, at each attempt, or for a Dask worker.",
    )


class JobOptions(Options):
    """Which earlier runs this one follows."""

    job: str = Field(
        default="default",
        title="Job",
        description="A run is compared only with earlier runs of the same job.",
    )
    scheduled: bool = Field(
        default=False,
        title="Expect new data",
        description="Alert if the input has not advanced since the job's last scheduled run.",
    )

    @field_validator("job")
    @classmethod
    def _plain_name(cls, job: str) -> str:
        if not re.fullmatch(r"\w[\w .-]{0,63}", job):
            raise ValueError("use up to 64 letters, digits, spaces, dots, hyphens and underscores")
        return job


class FolderOptions(Options):
    """Where results are kept."""

    store: Path = Field(default=DEFAULT_STORE, title="Store", description="The store's folder.")
    reports: Path = Field(
        default=Path("reports"), title="Reports", description="Where reports are written."
    )


class EngineOptions(Options):
    """What runs the stages."""

    workers: int | None = Field(
        default=None,
        ge=1,
        le=1024,
        title="Workers",
        description="Processes that forecast. The default is one per core, fewer for small inputs.",
    )
    dask: str | None = Field(
        default=None,
        title="Dask scheduler",
        description="Run the batches on this Dask cluster, such as tcp://scheduler:8786.",
    )
    direct: bool = Field(
        default=False, title="Direct", description="Run the same stages without Prefect."
    )


class ServeOptions(Options):
    cron: str = Field(
        default="0 6 1 * *",
        title="Schedule",
        description="When the monthly deployment runs, as a cron expression.",
    )
    timezone: str = Field(
        default="UTC",
        title="Time zone",
        description="The schedule's time zone, such as America/Sao_Paulo.",
    )
    host: str = Field(
        default="127.0.0.1",
        title="Host",
        description="The address that the server binds. Beyond loopback it needs a password.",
    )
    port: int = Field(default=4200, ge=1, le=65_535, title="Port", description="The server's port.")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("use a name such as UTC or America/Sao_Paulo") from None
        return name
