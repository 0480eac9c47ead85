"""A series' forecast: one paragraph, the fan chart and the table of values."""

from dataclasses import replace

import numpy as np

from .attention import FEW_ORIGINS
from .blocks import Chart, Colour, Layer, Part, Table, series_unit, time_chart
from .contents import Contents
from .drivers import MOST_POINTS, driver_blocks
from .outlook import Outlook, relative_change
from .overrides import overrides_table
from .scenarios import scenario_blocks
from .totals import totals_table
from .wording import Wording

MOST_ROWS = 48
_FLATTENING = 4
_SHADES: tuple[Colour, ...] = ("outer", "between", "inner", "core")


def forecast_part(contents: Contents, name: str) -> Part:
    outlook, words = contents.outlooks[name], contents.about(name)
    verdict = f"{expected(contents, name)} {record(outlook, words)}"
    blocks = [fan_chart(contents, name), _values(contents, name, words)]
    if len(contents.run.levels) > 2:
        blocks = [replace(block, half=False) for block in blocks]
    blocks += overrides_table(contents, name)
    blocks += totals_table(contents, name)
    blocks += scenario_blocks(contents, name)
    blocks += driver_blocks(contents, name)
    return Part("forecast", name, verdict, blocks)


def expected(contents: Contents, name: str) -> str:
    outlook, words = contents.outlooks[name], contents.about(name)
    values = vars(outlook)
    certain = words.bare(outlook.lo_80) == words.bare(outlook.hi_80)
    sentences = [words("forecast.certain" if certain else "forecast.next", **values)]
    if (change := outlook.yearly_change) is not None:
        sentences.append(words("forecast.yearly", change=in_words(change, words)))
    path, season = contents.forecasts[name], outlook.season
    past = contents.history[name]["y"][-season:]
    # Only whole, ordinary seasons are compared: a gap or a spike would distort the mean.
    ordinary = not np.isin(
        contents.history[name]["ds"][-season:], contents.flagged.get(name, [])
    ).any()
    whole = 1 < season <= len(path["ds"]) and len(past) == season and ordinary
    change = relative_change(path["forecast"][:season].mean(), past.mean()) if whole else None
    if change is not None:
        ds = path["ds"][season - 1]
        unit = outlook.frequency if words.has(f"periods.{outlook.frequency}") else "other"
        compared = in_words(change, words)
        sentences.append(words("forecast.season", n=season, unit=unit, ds=ds, change=compared))
    elif len(path["ds"]) > 1:
        sentences.append(words("forecast.last", ds=path["ds"][-1], forecast=path["forecast"][-1]))
    return " ".join(sentences)


def in_words(change: float, words: Wording) -> str:
    key = "level" if abs(change) < 0.0005 else "above" if change > 0 else "below"
    return words(f"forecast.{key}", change=words.change(abs(change)).lstrip("+"))


def record(outlook: Outlook, words: Wording) -> str:
    """How the final forecast did in the backtest, against the benchmark that did best."""
    if outlook.rival is None:
        return words("forecast.untested")
    if outlook.exact:
        return words("forecast.exact")
    benchmark, skill = outlook.rival
    if skill is None:
        return words("forecast.benchmark_exact", benchmark=benchmark)
    key = "ties" if abs(skill) < 0.005 else "beats" if skill > 0 else "loses"
    text = words(f"forecast.{key}", skill=abs(skill), benchmark=benchmark)
    few = outlook.origins < FEW_ORIGINS
    return f"{text} {words('forecast.few_origins', n=outlook.origins)}" if few else text


def fan_chart(contents: Contents, name: str) -> Chart:
    words, outlook = contents.about(name), contents.outlooks[name]
    history = contents.history[name]
    path = {key: values[:MOST_POINTS] for key, values in contents.forecasts[name].items()}
    shown = min(max(4 * len(path["ds"]), 3 * outlook.season, 30), MOST_POINTS)
    ds, y = history["ds"][-shown:], history["y"][-shown:]

    # The fan opens from the last actual, if there is one.
    joined = bool(np.isfinite(y[-1]))
    if joined:
        path = {
            key: np.r_[ds[-1] if key == "ds" else y[-1], values] for key, values in path.items()
        }

    levels = contents.run.levels[::-1]

    def ahead(level: str) -> Layer:
        label = words("legend.range", level=words.level(level))
        depth = levels.index(level) / (len(levels) - 1)
        colour = _SHADES[round(depth * min(len(levels), len(_SHADES) - 1))]
        return Layer(
            "band", colour, path["ds"], path[f"lo_{level}"], label, path[f"hi_{level}"], joined
        )

    layers = [
        *map(ahead, levels),
        Layer(
            "line", "blue", path["ds"], path["forecast"], words("legend.forecast"), joined=joined
        ),
        Layer("line", "ink", ds, y, words("legend.actual")),
    ]
    for age, earlier in enumerate(old[name] for old in contents.earlier if name in old):
        seen = (earlier["ds"] >= ds[0]) & (earlier["ds"] <= path["ds"][-1])
        layer = Layer("dashed", "orange", earlier["ds"][seen], earlier["forecast"][seen])
        label = {0: words("legend.previous"), 1: words("legend.earlier")}.get(age, "")
        layers.insert(
            len(levels),
            replace(layer, label=label, **({"mark": "dotted", "colour": "grey"} if age else {})),
        )
    if changes := contents.overrides.get(name):
        said = {row["ds"]: row["statistical"] for row in changes}
        line = [said.get(*point) for point in zip(path["ds"], path["forecast"], strict=True)]
        label = words("model.statistical")
        layers.insert(
            len(levels), Layer("dashed", "purple", path["ds"], line, label, joined=joined)
        )
    if name in contents.special_days:
        times, values = np.r_[ds, path["ds"][joined:]], np.r_[y, path["forecast"][joined:]]
        special = np.isin(times, contents.special_days[name]["ds"]) & np.isfinite(values)
        label = words("legend.special")
        layers.append(Layer("rings", "green", times[special], values[special], label, silent=True))
    marked = np.isin(ds, contents.flagged.get(name, [])) & np.isfinite(y)
    limits = _scale_without(
        y[marked], np.r_[y[~marked], path[f"lo_{levels[0]}"], path[f"hi_{levels[0]}"]]
    )
    label = words("legend.off_scale" if limits else "legend.flagged")
    rings = np.clip(y[marked], *limits) if limits else y[marked]
    layers.append(Layer("rings", "orange", ds[marked], rings, label, silent=True))
    title, unit = words("forecast.chart"), series_unit(words)
    return time_chart(words, title, unit, layers, digits=words.digits, height=340, limits=limits)


def _scale_without(flagged: np.ndarray, usual: np.ndarray) -> tuple[float, float] | None:
    """Limits for the vertical axis, if flagged values would otherwise flatten the fan."""
    low, high = float(np.nanmin(usual)), float(np.nanmax(usual))
    if high == low or np.ptp(np.r_[flagged, low, high]) < _FLATTENING * (high - low):
        return None
    near = np.r_[np.clip(flagged, low - (high - low) / 4, high + (high - low) / 4), low, high]
    return float(near.min()), float(near.max())


def _values(contents: Contents, name: str, words: Wording) -> Table:
    path = contents.forecasts[name]
    levels = contents.run.levels
    columns = ("ds", "forecast", *(f"{side}_{level}" for level in levels for side in ("lo", "hi")))
    rows = [
        [words.period(ds), words.bare(point), *map(words.range, limits[::2], limits[1::2])]
        for ds, point, *limits in zip(
            *(path[key][:MOST_ROWS].tolist() for key in columns), strict=True
        )
    ]
    ranges = [words("legend.range", level=words.level(level)) for level in levels]
    head = [words("axis.period"), words("legend.forecast"), *ranges]
    left_out = len(path["ds"]) - len(rows)
    note = words("forecast.more_rows", n=left_out) if left_out else ""
    return Table(words("forecast.table"), head, rows, series_unit(words), note, style="values")
