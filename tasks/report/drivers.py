"""Why the forecast is what it is: its parts as a chart, and the largest in words."""

import re
from collections.abc import Mapping

import numpy as np

from ..countries import holiday_names
from .blocks import Block, Colour, Item, Items, Layer, series_unit, time_chart
from .contents import Contents
from .wording import Wording

MOST_POINTS = 400
_MOST_LINES = 10
_COLOURS: tuple[Colour, ...] = ("orange", "green", "purple", "blue")
_SMALLEST = 0.005


def driver_blocks(contents: Contents, name: str) -> list[Block]:
    """None where there is only a baseline, a season and what reconciling or overrides moved."""
    parts, words, path = (
        contents.drivers.get(name, {}),
        contents.about(name),
        contents.forecasts[name],
    )
    known = {driver: part for driver, part in parts.items() if driver not in ("baseline", "season")}
    if not known.keys() - {"reconciliation", "override"}:
        return []
    ds, names = path["ds"], _local_names(contents, path["ds"], words)
    shares = _shares(known, path["forecast"])
    sizes = {driver: float(np.abs(part).max()) for driver, part in known.items()}
    ranked = sorted(known, key=lambda driver: (-sizes[driver], driver))
    lines = []
    for driver in ranked[:_MOST_LINES]:
        step = int(np.abs(known[driver]).argmax())
        share, amount = shares[driver][step], known[driver][step]
        if abs(share) < _SMALLEST:
            continue
        size = words.percent(share, int(abs(share) < 0.095), "+")
        if not np.isfinite(share):
            size = "+" * int(amount > 0) + words.value(amount)
        key = "drivers.once" if np.count_nonzero(known[driver]) == 1 else "drivers.at_most"
        label = _label(driver, words, names)
        lines.append(Item(words(key, driver=label, size=size, ds=ds[step])))

    def layer(mark: str, colour: Colour, values: np.ndarray, label: str) -> Layer:
        if mark == "bars":
            values = np.where(values != 0, values, np.nan)
        shown = values[:MOST_POINTS]
        return Layer("bars" if mark == "bars" else "thin", colour, ds[:MOST_POINTS], shown, label)

    layers = []
    if "season" in parts:
        layers.append(layer("thin", "grey", parts["season"], words("driver.season")))
    drawn, others = ranked[: len(_COLOURS)], ranked[len(_COLOURS) :]
    for place, driver in enumerate(drawn):
        mark = "bars" if np.mean(known[driver] != 0) < 0.5 else "thin"
        layers.append(layer(mark, _COLOURS[place], known[driver], _label(driver, words, names)))
    if others:
        rest = np.sum([known[driver] for driver in others], axis=0)
        layers.append(layer("thin", "ink", rest, words("drivers.others")))
    baseline = parts["baseline"]
    title = words("drivers.chart", first=baseline[0], last=baseline[-1])
    chart = time_chart(
        words, title, series_unit(words), layers, digits=words.digits, from_zero=True
    )
    return [chart, Items(words("drivers.title"), lines, half=True)] if lines else []


def _shares(parts: Mapping[str, np.ndarray], forecast: np.ndarray) -> dict[str, np.ndarray]:
    """The change that each part makes as a factor; NaN where a percentage would mean nothing."""
    override = parts.get("override", 0.0)  # which came last, on top of all the others
    total, forecast = np.sum(list(parts.values()), axis=0) - override, forecast - override
    without = forecast - total
    with np.errstate(all="ignore"):
        per_unit = np.where(np.abs(total) > 0, np.log(forecast / without) / total, 1 / without)
        shares = {driver: np.expm1(part * per_unit) for driver, part in parts.items()}
        shares["override"] = override / forecast
    return {driver: np.where(without > 0, share, np.nan) for driver, share in shares.items()}


def _local_names(contents: Contents, ds: np.ndarray, words: Wording) -> dict[str, str]:
    country = contents.run.manifest.settings.get("country")
    if not (country and contents.run.manifest.dated):
        return {}
    first, last = ds[[0, -1]].astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    return holiday_names(str(country), range(first - 1, min(last, first + 3) + 1), words.language)


def _label(driver: str, words: Wording, holidays: Mapping[str, str]) -> str:
    kind, _, name = driver.partition(": ")
    if kind in ("event", "regressor"):
        return name
    if kind in ("holiday", "around"):
        name = holidays.get(name, name)
        return name if kind == "holiday" else words("drivers.around", holiday=name)
    if kind == "date":
        months = words.section("locale")["months"]
        days = [
            words("period.day_tick", day=int(day), month=months[int(month) - 1])
            for month, day in re.findall(r"(\d\d)-(\d\d)", name)
        ]
        return f" {words('locale.to')} ".join(days)
    return words.name("driver", driver)
