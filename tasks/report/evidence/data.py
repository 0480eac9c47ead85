"""Data quality and decomposition."""

import numpy as np

from ..blocks import Block, Item, Items, Layer, Part, series_unit, time_chart
from ..digits import NOISE, Digits
from ..run import Columns
from .series_results import MOST_POINTS, SeriesResults

_STRONG_SEASON, _SOME_SEASON = 0.64, 0.3


def data(results: SeriesResults) -> Part:
    words = results.words
    (series,) = results.rows("series")
    unusual = np.isin(
        results.columns("adjustments")["kind"], ("spike", "disruption", "level_shift")
    )
    sentences = [
        words("data.span", **series),
        words("data.missing" if series["n_missing"] else "data.complete", **series),
        words("data.unusual", n=int(unusual.sum())) if unusual.any() else "",
        _season(results, series["season"]),
    ]
    blocks: list[Block] = []
    if findings := results.contents.attention.findings_of(results.name, "warning", "info"):
        blocks.append(Items(words("data.findings"), [Item(notice.text) for notice in findings]))

    history = results.contents.history[results.name]
    ds, y = history["ds"][-MOST_POINTS:], history["y"][-MOST_POINTS:]
    parts = results.path("decomposition", method="stl")
    seasonal = len(parts["ds"]) > 0
    parts = parts if seasonal else results.path("decomposition", method="classical")
    marked = np.isin(ds, results.contents.flagged.get(results.name, [])) & np.isfinite(y)
    layers = [
        Layer("thin", "ink", ds, y, words("legend.actual")),
        Layer(
            "line",
            "blue",
            parts["ds"],
            parts["trend"],
            words("legend.stl" if seasonal else "legend.moving_average"),
        ),
        Layer("rings", "orange", ds[marked], y[marked], words("legend.flagged"), silent=True),
    ]
    title = words("data.history" if len(ds) == len(history["ds"]) else "data.recent", n=len(ds))
    blocks.append(
        time_chart(
            words,
            title,
            series_unit(words),
            layers,
            digits=words.digits,
            height=240,
            half=not seasonal and len(parts["ds"]) > 0,
        )
    )
    for name in ("seasonal", "remainder") if seasonal else ("remainder",) * (len(parts["ds"]) > 0):
        blocks.append(_component(results, parts, name))
    return results.part("data", sentences, blocks)


def _season(results: SeriesResults, season: int) -> str:
    tests = results.rows("stationarity", applied_to="level")
    strength = tests[0]["seasonal_strength"] if tests else None
    if season == 1 or strength is None:
        return ""
    key = (
        "strong"
        if strength >= _STRONG_SEASON
        else "moderate"
        if strength >= _SOME_SEASON
        else "weak"
    )
    return results.words(f"data.{key}_season", strength=strength)


def _component(results: SeriesResults, parts: Columns, name: str) -> Block:
    words, values = results.words, parts[name]
    relative = parts["form"][0] == "multiplicative"
    size = 100 if relative else results.outlook.size
    values = 100 * (values - 1) if relative else values
    values = np.where(np.abs(values) <= NOISE * size, 0, values)
    digits = Digits.of(values, float(np.nan_to_num(np.abs(values)).max()))
    unit = words("axis.per_cent") if relative and not digits.power else series_unit(words, digits)
    layer = Layer("thin" if name == "seasonal" else "bars", "blue", parts["ds"], values)
    return time_chart(
        words, words(f"data.{name}"), unit, [layer], digits=digits, from_zero=True, height=190
    )
