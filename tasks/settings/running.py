"""Settings of where and how a run executes, and of the service that schedules runs."""

import re
import zoneinfo
from pathlib import Path

from pydantic import field_validator

from .base import Options, setting

DEFAULT_STORE = Path("data/store")


class SourceOptions(Options):
    """Where the input comes from."""

    input: str | None = setting(
        None,
        "Input",
        "A file, a glob, an HTTP(S) or storage URL, a DuckDB file, a database URL or run:ID.",
    )
    query: str | None = setting(
        None, "SQL query", "The SELECT to read, when the input is a DuckDB file or a database URL."
    )
    authorization: str | None = setting(
        None,
        "HTTP authorization",
        "The Authorization header for a URL, such as `Bearer ${API_TOKEN}`.",
    )
    timeout: float = setting(
        300.0,
        "Time-out",
        "Seconds to wait for a URL or a query, at each attempt, or for a Dask worker.",
        gt=0,
        le=86_400,
    )


class JobOptions(Options):
    """Which earlier runs this one follows."""

    job: str = setting(
        "default", "Job", "A run is compared only with earlier runs of the same job."
    )
    scheduled: bool = setting(
        False,
        "Expect new data",
        "Alert if the input has not advanced since the job's last scheduled run.",
    )
    wait_for_data: bool = setting(
        False, "Wait for new data", "A scheduled run waits, until the deadline, for a late input."
    )
    deadline: float = setting(
        12.0, "Deadline", "Hours for which a scheduled run tries again; 0 for once.", ge=0, le=2400
    )

    @field_validator("job")
    @classmethod
    def _plain_name(cls, job: str) -> str:
        if not re.fullmatch(r"\w[\w .-]{0,63}", job):
            raise ValueError("use up to 64 letters, digits, spaces, dots, hyphens and underscores")
        return job


class FolderOptions(Options):
    """Where results are kept."""

    store: Path = setting(DEFAULT_STORE, "Store", "The store's folder.")
    reports: Path = setting(Path("reports"), "Reports", "Where reports are written.")


class EngineOptions(Options):
    """What runs the stages."""

    workers: int | None = setting(
        None,
        "Workers",
        "Processes that forecast. The default is one per core, fewer for small inputs.",
        ge=1,
        le=1024,
    )
    dask: str | None = setting(
        None,
        "Dask scheduler",
        "Run the batches on this Dask cluster, such as tcp://scheduler:8786.",
    )
    direct: bool = setting(False, "Direct", "Run the same stages without Prefect.")


class ServeOptions(Options):
    cron: str = setting(
        "0 6 1 * *", "Schedule", "When the monthly deployment runs, as a cron expression."
    )
    timezone: str = setting(
        "UTC", "Time zone", "The schedule's time zone, such as America/Sao_Paulo."
    )
    host: str = setting(
        "127.0.0.1",
        "Host",
        "The address that the server binds. Beyond loopback it needs a password.",
    )
    port: int = setting(4200, "Port", "The server's port.", ge=1, le=65_535)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("use a name such as UTC or America/Sao_Paulo") from None
        return name
