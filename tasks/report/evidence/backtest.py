"""How the forecasts would have done in the past."""

import numpy as np

from ..blocks import Block, Cell, Chart, Layer, Part, Table, series_unit, time_chart
from ..digits import Digits
from ..forecast import record
from ..performance import error_layers
from ..run import FINAL
from ..wording import Wording
from .series_results import MOST_POINTS, SeriesResults

MOST_PATHS = 24
_SHARES = ("bias_share", "variance_share", "covariance_share")
_SYSTEMATIC = 0.5


def backtest(results: SeriesResults) -> Part:
    words, outlook = results.words, results.outlook
    final = results.accuracy.get(FINAL)
    if not final or final.get("mae") is None:
        return results.part("backtest", [words("backtest.none")])
    opening = words(
        "backtest.exact" if outlook.exact else "backtest.error",
        origins=outlook.origins,
        mae=_error_digits(results).value(final["mae"]),
    )
    if outlook.exact:
        return results.part("backtest", [opening], [_paths(results)])
    sentences = [opening, record(outlook, words), words("backtest.coverage", **final)]
    blocks: list[Block] = [_paths(results), _by_horizon(results)]
    if all(final.get(name) is not None for name in _SHARES):
        if final["bias_share"] > _SYSTEMATIC:
            sentences.append(
                words("backtest.too_low" if final["me"] > 0 else "backtest.too_high", **final)
            )
        rows = [
            [words(f"backtest.{name}"), Cell(words.percent(final[name]), share=final[name])]
            for name in _SHARES
        ]
        note = words(
            "backtest.theil_note",
            u1=words.significant(final["theil_u1"], 2),
            u2=words.number(final["theil_u2"], 2),
        )
        blocks.append(
            Table(
                words("backtest.theil"),
                results.head("source", "share"),
                rows,
                note=note,
                style="wraps",
            )
        )
    return results.part("backtest", sentences, [*blocks, _accuracy(results)])


def _error_digits(results: SeriesResults) -> Wording:
    """Errors may be far smaller than the series, and need digits of their own."""
    mae = results.accuracy[FINAL]["mae"]
    return results.words.about(results.words.frequency, Digits.of([mae], mae))


def _paths(results: SeriesResults) -> Chart:
    words, history = results.words, results.contents.history[results.name]
    cutoffs = np.unique(results.columns("backtest")["cutoff"])
    first = max(
        int(np.searchsorted(history["ds"], cutoffs[0])) - 12, len(history["ds"]) - MOST_POINTS, 0
    )
    ds, y = history["ds"][first:], history["y"][first:]
    cutoffs = cutoffs[cutoffs >= ds[0]]
    layers = []
    for cutoff in cutoffs[:: max(1, -(-len(cutoffs) // MOST_PATHS))]:
        path = results.path("backtest", cutoff=cutoff)
        seen, start = path["ds"] <= ds[-1], ds == cutoff
        x, values = np.r_[ds[start], path["ds"][seen]], np.r_[y[start], path["forecast"][seen]]
        layers.append(
            Layer(
                "thin",
                "blue",
                x,
                values,
                words("legend.paths") * (not layers),
                joined=True,
                silent=True,
            )
        )
    layers.append(Layer("line", "ink", ds, y, words("legend.actual")))
    return time_chart(
        words,
        words("backtest.paths"),
        series_unit(words),
        layers,
        digits=words.digits,
        height=250,
        half=False,
    )


def _by_horizon(results: SeriesResults) -> Chart:
    words, paths = _error_digits(results), {}
    for model in (FINAL, "naive", results.outlook.benchmark):
        errors = results.columns("accuracy", model=model, metric="mae")
        order = np.argsort(errors["horizon"])[1:MOST_POINTS]
        paths[model] = errors["horizon"][order], errors["value"][order]
    title, x_label = words("backtest.by_horizon"), words("axis.horizon")
    return Chart(
        title,
        series_unit(words),
        error_layers(paths, words),
        x_label=x_label,
        digits=words.digits,
        from_zero=True,
    )


def _accuracy(results: SeriesResults) -> Table:
    words = _error_digits(results)
    scored = {
        model: found for model, found in results.accuracy.items() if found.get("mae") is not None
    }
    models = sorted(scored, key=lambda model: (scored[model]["mae"], model != FINAL, model))
    rows = [
        [
            words.model(model),
            *(words.bare(scored[model].get(name)) for name in ("mae", "rmse", "me")),
            *(words.number(scored[model].get(name), 2) for name in ("smape", "mase", "theil_u2")),
            *(words.percent(scored[model].get(name)) for name in ("coverage_80", "coverage_95")),
        ]
        for model in models
    ]
    head = results.head(
        "model", "mae", "rmse", "me", "smape", "mase", "theil_u2", "coverage_80", "coverage_95"
    )
    note = words("backtest.accuracy_note", unit=series_unit(words).lower())
    return Table(
        words("backtest.accuracy"), head, rows, note=note, chosen=[models.index(FINAL)], half=False
    )
