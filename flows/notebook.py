"""The pipeline as one Python function."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def run(
    data: str | Path | pd.DataFrame | pd.Series,
    config: str | Path | None = None,
    **settings: Any,
) -> dict[str, pd.DataFrame]:
    """Forecast `data`, and return every table of the run by name.

    `data` is a DataFrame, a Series, or anything that `prever run` reads. The keywords are its
    settings, such as `horizon=12`, and win over those in the TOML file `config`. Nothing is kept
    unless `store` is set, and no report is written unless `reports` is. Prefect is not involved.

    Raises `prever.tasks.errors.UserError` for bad input or settings.
    """
    import pandas as pd

    from ..tasks.delivery.notifying import telling_of_failure
    from ..tasks.errors import UserError
    from ..tasks.settings.loading import load_settings
    from ..tasks.store import Store
    from .engines.choosing import direct_engine
    from .pipeline import pipeline
    from .unattended import see_through

    if isinstance(data, pd.Series):
        data = data.to_frame("y" if data.name is None else data.name)
    if not isinstance(data, str | Path | pd.DataFrame):
        raise UserError(f"Cannot read a {type(data).__name__}. Pass a path or a pandas DataFrame.")
    frame = data if isinstance(data, pd.DataFrame) else None
    chosen = load_settings(Path(config) if config else None, settings)
    with tempfile.TemporaryDirectory(prefix="prever-") as temporary:
        given = chosen.model_fields_set
        store = chosen.store if "store" in given else Path(temporary)
        source = str(data) if frame is None else None
        chosen = chosen.model_copy(update={"input": source, "store": store})
        engine, report = partial(direct_engine, chosen), "reports" in given
        with telling_of_failure(chosen.notify, chosen.job):
            manifest = see_through(pipeline, chosen, engine, frame=frame, report=report).manifest
        return {name: Store(store).table(name, manifest.run_id) for name in manifest.tables}
