"""The engine that the settings ask for."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ...tasks.errors import UserError
from ...tasks.settings import ModelOptions, Settings
from .compiling import prepare_kernels
from .direct import Engine
from .display import Display


@contextmanager
def direct_engine(settings: Settings, display: Display | None = None) -> Iterator[Engine]:
    if settings.dask:
        raise UserError("A Dask cluster is reached through Prefect. Use --dask or --direct.")
    yield Engine(settings.workers, display, partial(prepare_kernels, settings.only(ModelOptions)))


@contextmanager
def prefect_engine(settings: Settings) -> Iterator[Engine]:
    from .orchestrated import PrefectDisplay, PrefectEngine

    if not settings.dask:
        warm_up = partial(prepare_kernels, settings.only(ModelOptions))
        yield PrefectEngine(settings.workers, PrefectDisplay(), warm_up)
        return
    try:
        from .cluster import dask_engine
    except ImportError:
        raise UserError("--dask needs prefect-dask. Install the extra `prever[dask]`.") from None
    with dask_engine(settings.dask, settings.timeout) as engine:
        yield engine
