"""Reads forecasts that were made elsewhere, into a table for each series and horizon."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..calendar import following, parse_period
from ..errors import UserError
from ..ingest import Panel, read_panel
from ..ingest.files import first_grid
from ..ingest.layouts.keys import MEASURE_KEY
from ..ingest.notes import Notes
from ..settings import ReadOptions
from ..settings.forecasting import MAX_HORIZON

_DATES = ("ds", "date", "data")
_OF_THE_FORECAST = ("model", "horizon", "h", "cutoff")
_NUMBER = re.compile(r"[-+−]?[\d.,\s]+(e[-+]?\d+)?%?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Contest:
    """`wide` has a row for each period of the series, and a column for the actual and the rest."""

    series: str | None
    horizon: int
    frequency: str
    wide: pd.DataFrame


def read_forecasts(source: str, options: ReadOptions, actual: str) -> Panel:
    """One series for each column, and for each series, model and horizon that the rows name."""
    if roles := _roles(source, options, actual):
        return read_panel(source, options.model_copy(update=roles))
    panel = read_panel(source, options)
    if len(panel.frequencies) == 1 and not options.id_columns:
        with suppress(UserError):
            by_column = read_panel(source, options.model_copy(update={"id_columns": ("none",)}))
            if actual in by_column.frequencies:
                return by_column
    return panel


def _roles(source: str, options: ReadOptions, actual: str) -> dict[str, tuple[str, ...]]:
    """Those of a long table's columns. The reader would take only the actual for values."""
    if options.id_columns or not Path(source).is_file():
        return {}
    grid = first_grid(Path(source), Notes())
    names = {name.lower(): name for name in grid.row(0) if name}
    dates = options.date_column or tuple(names[name] for name in _DATES if name in names)[:1]
    if not dates or actual.lower() not in names:
        return {}
    own = [name for name in _OF_THE_FORECAST if name in names]
    own = own[:-1] if own[-2:] in (["horizon", "cutoff"], ["h", "cutoff"]) else own
    keys, values = [], []
    for column, name in enumerate(grid.row(0)):
        if name and name.lower() not in (*_OF_THE_FORECAST, "run_id") and name not in dates:
            texts = [grid.text(row, column) for row in range(1, grid.height, grid.height // 50 + 1)]
            worded = any(len(text) > 4 for text in texts) or all(map(str.isalpha, texts))
            is_label = worded and not any(map(_NUMBER.fullmatch, texts))
            (keys if is_label or name.lower() == "unique_id" else values).append(name)
    keys += [names[name] for name in own]
    roles = {"date_column": dates, "value_columns": options.value_columns or tuple(values)}
    return roles | {"id_columns": tuple(keys)} if keys else {}


def contests(panel: Panel, actual: str, horizon: int) -> Iterator[Contest]:
    """`horizon` is that of all the forecasts, unless the rows give theirs, or their cutoffs."""
    for finding in panel.findings:
        if finding.severity == "error":
            raise UserError(f"Column {finding.unique_id!r} cannot be used. {finding.message}")
    parts, places = [], panel.observations.groupby("unique_id").indices
    for name in panel.frequencies:
        rows = panel.observations.iloc[places[name]]
        series, column, keys = _named(name, panel, actual)
        ds, frequency = rows["ds"].to_numpy(), panel.frequencies[name]
        steps = _horizons(keys, ds, frequency, horizon)
        parts.append(
            rows.assign(unique_id=series, column=column, horizon=steps, frequency=frequency)
        )
    table = pd.concat(parts)
    several = len(set(table["unique_id"])) > 1
    for series, rows in table.groupby("unique_id", sort=False):
        periods, frequency = np.unique(rows["ds"]), rows["frequency"].iloc[0]
        is_actual = rows["column"].str.lower() == actual.lower()
        actuals = rows.loc[is_actual].groupby("ds")["y"].last()
        for steps in np.unique(rows["horizon"]).tolist():
            own = rows.loc[rows["horizon"] == steps].groupby(["ds", "column"])["y"].last()
            wide = own.unstack().reindex(periods)
            wide = wide[[column for column in rows["column"].unique() if column in wide]]
            for column in rows.loc[is_actual, "column"].unique():
                wide[column] = wide[column].fillna(actuals) if column in wide else actuals
            yield Contest(str(series) if several else None, steps, frequency, wide)


def _named(name: str, panel: Panel, actual: str) -> tuple[str, str, dict[str, str]]:
    """A panel's series as the user's series, its column, and what its rows say of the forecast."""
    keys = {key.lower(): value for key, value in panel.keys.get(name, {}).items()}
    column = keys.get(MEASURE_KEY) or (name.rpartition(" / ")[2] if keys or " / " in name else name)
    if MEASURE_KEY not in keys and not any(
        n.lower().endswith(f" / {actual.lower()}") for n in panel.frequencies
    ):
        return "", name, {}
    own = {key: value for key, value in keys.items() if key in _OF_THE_FORECAST}
    series = f" / {name}".removesuffix(" / " + " / ".join([*own.values(), column]))[3:]
    if "model" in own and column.lower() != actual.lower():
        column = own["model"] if column.lower() == "forecast" else f"{own['model']}_{column}"
    return series, column, own


def _horizons(keys: dict[str, str], ds: np.ndarray, frequency: str, horizon: int) -> np.ndarray:
    if text := keys.get("horizon") or keys.get("h"):
        if not re.fullmatch(r"[1-9]\d{0,3}(\.0)?", text):
            raise UserError(f"A horizon is a count of periods from 1, and {text!r} is not.")
        horizon = int(float(text))
    elif text := keys.get("cutoff"):
        cutoff = parse_period(text[:19], ds.dtype.kind == "M")[0]
        later = following(np.array([cutoff]), frequency, 400)
        later = (
            later if later[-1] >= ds[-1] else following(np.array([cutoff]), frequency, MAX_HORIZON)
        )
        if ds[0] <= cutoff:
            raise UserError(f"The forecasts with the cutoff {text} are not all for later periods.")
        return later.searchsorted(ds) + 1
    return np.full(len(ds), horizon)
