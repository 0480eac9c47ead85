"""The store's tables: their columns, and the contract that each is written under."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa

Kind = Literal["text", "date", "int", "float", "bool"]


@dataclass(frozen=True)
class Column:
    """A "date" is a timestamp, or an integer in an undated series."""

    kind: Kind
    nullable: bool = False


TEXT, DATE, INT, BOOL = Column("text"), Column("date"), Column("int"), Column("bool")
FINITE, NUMBER = Column("float"), Column("float", nullable=True)
OPTIONAL_TEXT, OPTIONAL_DATE = Column("text", nullable=True), Column("date", nullable=True)

LIMITS = ("lo_80", "hi_80", "lo_95", "hi_95")
POOLED = 0
"""The `horizon` of a row that covers all horizons."""
STATISTICAL = "statistical"
"""In `forecasts`, what `final` was before overrides."""
OVERRIDE = "override"
"""The driver of what they changed, and the start of each `check` about them."""
SCENARIO = "scenario"
"""The start of each `check` about scenarios."""

_PATH = {"forecast": FINITE, **dict.fromkeys(LIMITS, FINITE)}
_TEST = {"statistic": NUMBER, "p_value": NUMBER}
_CRITERIA = dict.fromkeys(("loglik", "aic", "aicc", "bic"), NUMBER)
_TOTALS = {
    "span": TEXT,  # year, quarter:mean, next-3
    "first_ds": DATE,
    "last_ds": DATE,
    "observed": NUMBER,
    "previous": NUMBER,
    **_PATH,
}

# Every table also starts with `unique_id`; publishing puts `run_id` before it.
TABLES: dict[str, dict[str, Column]] = {
    "observations": {"ds": DATE, "y": NUMBER},
    "regressors": {"ds": DATE, "name": TEXT, "value": NUMBER},
    "series": {
        "frequency": TEXT,
        "season": INT,  # the lag of the seasonal naive forecast and of MASE; 1 for none
        "n_periods": INT,
        "n_missing": INT,
        "first_ds": OPTIONAL_DATE,
        "last_ds": OPTIONAL_DATE,
        "horizon": INT,
        "status": TEXT,  # accepted, set_aside
        "reason": OPTIONAL_TEXT,
    },
    "keys": {"name": TEXT, "value": OPTIONAL_TEXT},
    "events": {"name": TEXT, "ds": DATE, "until": DATE},
    "clocks": {"zone": TEXT, "utc_offset": INT},
    "special_days": {"ds": DATE, "driver": TEXT},
    "validation": {
        "severity": TEXT,  # info, warning, error (the series has no forecast)
        "check": TEXT,
        "message": TEXT,
        "detail": OPTIONAL_TEXT,  # the message's values as JSON, to word it in other languages
    },
    "adjustments": {
        "ds": DATE,
        "kind": TEXT,  # spike, disruption, level_shift, ignored, pre_launch
        "y": NUMBER,
        "expected": NUMBER,
    },
    "stationarity": {
        "test": TEXT,  # adf, phillips_perron, kpss
        "applied_to": TEXT,  # level (after the transform), differenced; or adjusted_ before them
        **_TEST,
        "lags": INT,
        "verdict": TEXT,
        "transform": TEXT,  # none, log, boxcox
        "box_cox_lambda": NUMBER,
        "seasonal_strength": NUMBER,
        "d": INT,
        "D": INT,
    },
    "unit_roots": {
        "test": TEXT,
        "applied_to": TEXT,
        "terms": TEXT,  # none, constant, trend, seasons
        "lag_choice": TEXT,  # aic, bandwidth
        "lags": INT,
        **_TEST,
        **dict.fromkeys(("critical_1", "critical_5", "critical_10"), NUMBER),
        "break_ds": OPTIONAL_DATE,
    },
    "decomposition": {
        "method": TEXT,  # stl, classical
        "form": TEXT,  # additive, multiplicative
        "ds": DATE,
        "trend": NUMBER,
        "seasonal": NUMBER,
        "remainder": NUMBER,
    },
    "correlogram": {
        "applied_to": TEXT,  # level, differenced, residuals
        "model": OPTIONAL_TEXT,
        "lag": INT,
        "acf": NUMBER,
        "pacf": NUMBER,
        "band": NUMBER,
    },
    "candidates": {
        "model": TEXT,
        "spec": TEXT,
        **_CRITERIA,
        "weight": FINITE,
        "selected": BOOL,
        "note": OPTIONAL_TEXT,
    },
    "fits": {
        "model": TEXT,
        "status": TEXT,  # ok, failed
        "reason": OPTIONAL_TEXT,
        "spec": OPTIONAL_TEXT,
        "transform": OPTIONAL_TEXT,  # none, log, boxcox(0.35)
        "equation": OPTIONAL_TEXT,
        "sigma2": NUMBER,
        **_CRITERIA,
        "note": OPTIONAL_TEXT,
    },
    "parameters": {"model": TEXT, "name": TEXT, "estimate": NUMBER, "std_error": NUMBER},
    "diagnostics": {"model": TEXT, "test": TEXT, **_TEST, "note": OPTIONAL_TEXT},
    "residuals": {"model": TEXT, "ds": DATE, "residual": FINITE},
    "components": {"model": TEXT, "component": TEXT, "ds": DATE, "value": NUMBER},
    "stability": {
        "ds": DATE,
        "recursive_residual": NUMBER,
        "cusum": NUMBER,
        "cusum_bound": NUMBER,
        "cusum_squares": NUMBER,
        "cusum_squares_lo": NUMBER,
        "cusum_squares_hi": NUMBER,
    },
    "recursive_coefficients": {"name": TEXT, "ds": DATE, "estimate": NUMBER, "std_error": NUMBER},
    "backtest": {"model": TEXT, "cutoff": DATE, "ds": DATE, "horizon": INT, "y": NUMBER, **_PATH},
    "accuracy": {"model": TEXT, "horizon": INT, "metric": TEXT, "value": NUMBER},
    "comparisons": {
        "test": TEXT,
        "model_a": TEXT,
        "model_b": TEXT,
        "horizon": INT,
        **_TEST,
        "n": INT,
        "note": OPTIONAL_TEXT,
    },
    "mcs": {"model": TEXT, "p_value": NUMBER, "included": BOOL, "note": OPTIONAL_TEXT},
    "weights": {"method": TEXT, "model": TEXT, "weight": FINITE},
    "horizon_weights": {"model": TEXT, "horizon": INT, "weight": FINITE},
    "forecasts": {"model": TEXT, "ds": DATE, "horizon": INT, **_PATH},
    "drivers": {"ds": DATE, "driver": TEXT, "contribution": FINITE},
    "hierarchy": {"level": TEXT, "member": TEXT},
    "reconciliation": {"method": TEXT, "weight": FINITE, "relative_error": NUMBER},
    "totals": _TOTALS,
    "statistical_totals": _TOTALS,
    "overrides": {
        "ds": DATE,
        "horizon": INT,
        "statistical": FINITE,
        "forecast": FINITE,
        "kind": TEXT,  # value, percent; or following from others: share, sum
        "value": NUMBER,
        "reason": OPTIONAL_TEXT,
    },
    "effects": {
        "driver": TEXT,
        "lag": INT,
        "estimate": NUMBER,
        "std_error": NUMBER,
        "proportional": BOOL,
    },
    "assumptions": {"scenario": OPTIONAL_TEXT, "ds": DATE, "driver": TEXT, "value": FINITE},
    "scenarios": {"scenario": TEXT, "ds": DATE, "horizon": INT, **_PATH},
    "scenario_totals": {"scenario": TEXT, **_TOTALS},
    "monitoring": {
        "ds": DATE,
        "horizon": INT,
        "y": FINITE,
        "forecast": FINITE,
        "next_forecast": NUMBER,
        "standardised_error": FINITE,
        "log_bayes_factor": FINITE,
        "run_length": INT,
        "state": TEXT,  # steady, biased, outlier, rebound, change, adapting
    },
    "alerts": {
        "ds": OPTIONAL_DATE,
        "kind": TEXT,
        "message": TEXT,
        "score": FINITE,
        "rank": INT,  # 1 is the first to read
        "detail": OPTIONAL_TEXT,
    },
}

# Findings, alerts and events about the whole input belong to no series.
_WHOLE_INPUT_ROWS = ("validation", "alerts", "events")


def limit_columns(levels: Iterable[str] = ()) -> tuple[str, ...]:
    """Those of 80 and 95, then those of any further `levels`."""
    more = (f"{side}_{level}" for level in levels for side in ("lo", "hi"))
    return tuple(dict.fromkeys((*LIMITS, *more)))


def levels_of(names: Iterable[object]) -> tuple[str, ...]:
    """The levels that these columns have limits for."""
    return tuple(name[3:] for name in map(str, names) if name.startswith("lo_"))


def columns(table: str, levels: Iterable[str] = ()) -> dict[str, Column]:
    own = {"unique_id": Column("text", table in _WHOLE_INPUT_ROWS), **TABLES[table]}
    return own | dict.fromkeys(limit_columns(levels), FINITE) if "lo_95" in own else own


def _limits_in_order(frame: pd.DataFrame) -> bool:
    levels = sorted(levels_of(frame), key=float)
    names = [*(f"lo_{at}" for at in levels[::-1]), "forecast", *(f"hi_{at}" for at in levels)]
    path = frame[names].to_numpy()
    return bool(np.isfinite(path).all() and (path[:, 1:] >= path[:, :-1]).all())


@cache
def contract(table: str, levels: tuple[str, ...] = ()) -> pa.DataFrameSchema:
    dtypes = {"text": None, "date": None, "int": "int64", "float": "float64", "bool": "bool"}
    checks = {
        "p_value": pa.Check.in_range(0, 1),
        "horizon": pa.Check.ge(0),
        "severity": pa.Check.isin(["info", "warning", "error"]),
    }
    return pa.DataFrameSchema(
        {
            name: pa.Column(dtypes[column.kind], checks.get(name), nullable=column.nullable)
            for name, column in columns(table, levels).items()
        },
        checks=[pa.Check(_limits_in_order, error="limits are finite and ordered")]
        if "lo_95" in TABLES[table]
        else None,
        strict=True,
        name=table,
    )
