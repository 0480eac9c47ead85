"""Fits one model to one series, as it stands, and gathers what there is to say about the fit."""

import dataclasses
import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.arima.fitted import FittedSarima
from ...models.arima.overfitting import overfit
from ...models.build import build_model
from ...models.criteria import Likelihood
from ...models.diagnostics.residuals import residual_tests
from ...models.evaluation.own_limits import own_path
from ...models.interface import Array, ModelError, Sample
from ...models.preparation.adapted import Adapted, AdaptedFit
from ...models.preparation.seasons import detect_season
from ...models.printed import compact, parse_printed, printed_seasons
from ...models.registry import REGISTRY
from .. import calendar
from ..errors import UserError
from ..ingest import Panel
from ..schemas import LIMITS, limit_columns
from ..settings.fitting import FitOptions

Record = dict[str, Any]

_MODEL_OPTIONS = ("method", "standard_errors", "criterion", "search", "bootstrap", "state_order")
_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class _Input:
    name: str
    frequency: str
    sample: Sample
    future_x: Array | None


def fit_series(
    panel: Panel, spec: str, name: str | None, options: FitOptions, plot: Path | None = None
) -> Record:
    """Plain data; an undefined number is NaN or infinite. Outliers are left in the series."""
    name = _choose_series(panel, name)
    warnings = [
        finding.message
        for finding in panel.findings
        if finding.severity == "warning" and finding.unique_id in (None, name)
    ]
    model = _model(spec, options, warnings)
    series = _series(panel, name, options, warnings)
    seasons = printed_seasons(spec, series.sample.seasons)
    series = dataclasses.replace(series, sample=dataclasses.replace(series.sample, seasons=seasons))
    try:
        fitted = model.fit(series.sample)
        found = _describe(fitted, series, options)
    except ModelError as error:
        raise UserError(f"Cannot fit {spec} to {name!r}: {error}.") from error
    if plot:
        from .plot import plot_fit  # Matplotlib is slow to import

        path = [[row[key] for row in found["forecast"]] for key in ("forecast", *LIMITS)]
        plot_fit(plot, name, fitted, np.array(path))
    spelled_out = spec.strip().lower() not in REGISTRY and parse_printed(spec) is not None
    if spelled_out and not compact(found["spec"]).startswith(compact(spec)):
        warnings.append(f"On this series the model takes the form {found['spec']}, not {spec}.")
    return {**found, "warnings": warnings}


def _model(spec: str, options: FitOptions, warnings: list[str]) -> Adapted:
    """An estimator that the model lacks is refused: ignoring it would mislabel the fit."""
    given = {name: getattr(options, name) for name in _MODEL_OPTIONS}
    try:
        fields = set(vars(build_model(spec).model))
        for name, value in given.items():
            if value is not None and not _applies(fields, name, value):
                mismatch = f"--{name.replace('_', '-')} {value} does not apply to {spec}"
                if name not in ("criterion", "search"):  # a run's config file may hold these two
                    raise UserError(f"{mismatch}. Leave it out.")
                warnings.append(f"{mismatch}.")
        given["order"] = given.pop("state_order")
        model = build_model(
            spec, transform=options.chosen_transform, bias_adjust=options.bias_adjust, **given
        )
    except ModelError as error:
        raise UserError(f"{str(error)[:1].upper()}{str(error)[1:]}.") from error
    if options.regressors and not model.entry.regressors:
        raise UserError(f"{spec} takes no regressors. `prever models` shows which models do.")
    return model


def _applies(fields: set[str], name: str, value: object) -> bool:
    if name == "method":
        is_arima = "standard_errors" in fields
        return value == "ml" or ("method" in fields and (value != "em") == is_arima)
    return ("bootstrap" if name == "state_order" else name) in fields


def _choose_series(panel: Panel, name: str | None) -> str:
    refused = {f.unique_id: f.message for f in panel.findings if f.severity == "error"}
    names = [*panel.frequencies, *(one for one in refused if one is not None)]
    if name is None and (len(names) == 1 or "y" in names):
        name = names[0] if len(names) == 1 else "y"
    if name in refused and name is not None:
        raise UserError(f"Series {name!r} cannot be used. {refused[name]}")
    if name in panel.frequencies and name is not None:
        return name
    listed = ", ".join(map(repr, names[:_NAMES_SHOWN])) + ", ..." * (len(names) > _NAMES_SHOWN)
    if name is None:
        raise UserError(f"The input has {len(names)} series ({listed}). Choose one with --series.")
    close = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean {close[0]!r}?" if close else f"The series are {listed}."
    raise UserError(f"The input has no series {name!r}. {remedy}")


def _series(panel: Panel, name: str, options: FitOptions, warnings: list[str]) -> _Input:
    rows = panel.observations.loc[panel.observations["unique_id"] == name]
    ds, y, frequency = rows["ds"].to_numpy(), rows["y"].to_numpy(float), panel.frequencies[name]
    if options.season is not None:
        seasons = (options.season,) if options.season > 1 else ()
    elif frequency == calendar.UNDATED and (season := detect_season(y)) > 1:
        seasons = (season,)
        warnings.append(f"The series has no dates; a season of {season} was inferred (--season).")
    else:
        seasons = calendar.seasons(frequency)
    horizon = calendar.default_horizon(frequency) if options.horizon is None else options.horizon
    given = panel.regressors.loc[panel.regressors["unique_id"] == name]
    if given.empty:
        future = calendar.following(ds, frequency, horizon)
        return _Input(name, frequency, Sample(y, seasons, periods=np.append(ds, future)), None)

    table = given.pivot(index="ds", columns="name", values="value")
    table = table.reindex(columns=given["name"].unique())
    if options.horizon is None:
        horizon = int((table.dropna(how="all").index > ds[-1]).sum())
        if not horizon:
            warnings.append(
                "There is no forecast, because the regressors have no future values. "
                "Add rows with the regressors filled in and y left empty."
            )
    future = calendar.following(ds, frequency, horizon)
    x = table.reindex(np.concatenate([ds, future])).to_numpy(float)
    names, past, ahead = tuple(map(str, table.columns)), x[: len(ds)], x[len(ds) :]
    for column, regressor in enumerate(names):
        if (lacking := np.isnan(ahead[:, column])).any():
            raise UserError(
                f"Regressor {regressor!r} has no value for {_span(future[lacking], frequency)}. "
                "Add rows for those periods with the regressors filled in and y left empty, "
                "or use --horizon 0 to fit without forecasting."
            )
        if (lacking := np.isnan(past[:, column]) & ~np.isnan(y)).any():
            warnings.append(
                f"Regressor {regressor!r} has no value for {_span(ds[lacking], frequency)}, "
                "so the fit treats y as missing there."
            )
    y = np.where(np.isnan(past).any(axis=1), np.nan, y)
    if np.isnan(y).all():
        raise UserError(f"No period of {name!r} has y and every regressor. Check --regressors.")
    first = int(np.argmax(~np.isnan(y)))
    sample = Sample(
        y[first:], seasons, np.nan_to_num(past[first:]), names, np.append(ds[first:], future)
    )
    return _Input(name, frequency, sample, ahead)


def _span(ds: NDArray[Any], frequency: str) -> str:
    first, last = (calendar.period_label(value, frequency) for value in ds[[0, -1]])
    return first if len(ds) == 1 else f"{len(ds)} periods from {first} to {last}"


def _criteria(likelihood: Likelihood) -> Record:
    return {name: getattr(likelihood, name) for name in ("loglik", "aic", "aicc", "bic")}


def _describe(fitted: AdaptedFit, series: _Input, options: FitOptions) -> Record:
    likelihood, sample = fitted.likelihood(), series.sample
    tests = residual_tests(fitted.innovations(), sample.period, fitted.arma_terms())
    larger = overfit(fitted.inner) if isinstance(fitted.inner, FittedSarima) else ()
    return {
        "series": series.name,
        "frequency": series.frequency,
        "first": calendar.period_label(sample.ds[0], series.frequency),
        "last": calendar.period_label(sample.ds[-1], series.frequency),
        "n_periods": len(sample),
        "n_missing": len(sample) - len(sample.observed),
        "spec": fitted.spec(),
        "transform": fitted.transform(),
        "method": getattr(fitted.adapted.model, "method", None),
        "standard_errors": getattr(fitted.adapted.model, "standard_errors", None),
        "equation": fitted.equation() or None,
        "parameters": {
            one.name: {"estimate": one.estimate, "std_error": one.std_error}
            | ({"lo_95": one.interval[0], "hi_95": one.interval[1]} if one.interval else {})
            for one in fitted.parameters()
        },
        "sigma2": fitted.sigma2(),
        **_criteria(likelihood),
        "n_used": likelihood.n_observations,
        "diagnostics": [{"test": test, **dataclasses.asdict(one)} for test, one in tests.items()],
        "overfitting": [
            {"spec": one.spec, "term": one.term, "estimate": one.estimate}
            | {"std_error": one.std_error, **_criteria(one.likelihood)}
            | {"statistic": one.statistic, "p_value": one.p_value}
            for one in larger
        ],
        "candidates": [
            {"spec": one.spec, **_criteria(one.likelihood), "weight": one.weight}
            | {"selected": one.selected, "note": one.note or None}
            for one in fitted.candidates()
        ],
        "forecast": _forecast(fitted, series, options),
        "limits": options.limits,
        "notes": [_sentence(note) for note in fitted.notes()],
    }


def _sentence(note: str) -> str:
    return note if note.endswith(".") else f"{note[:1].upper()}{note[1:]}."


def _forecast(fitted: AdaptedFit, series: _Input, options: FitOptions) -> list[Record]:
    if not len(series.sample.future_ds):
        return []
    horizon, columns = len(series.sample.future_ds), ("forecast", *limit_columns(options.levels))
    path = own_path(fitted, horizon, series.future_x, options.all_levels, options.limits)
    return [
        {"ds": _iso(ds), "period": calendar.period_label(ds, series.frequency), "horizon": step + 1}
        | dict(zip(columns, path[:, step].tolist(), strict=True))
        for step, ds in enumerate(series.sample.future_ds)
    ]


def _iso(ds: Any) -> str | int:
    if not isinstance(ds, np.datetime64):
        return int(ds)
    return str(np.datetime_as_string(ds, "s")).removesuffix("T00:00:00")
