"""A series' scenarios: drawn together, and set against the base case."""

import numpy as np

from .blocks import Block, Colour, Layer, Mark, Part, Table, series_unit, time_chart
from .contents import Contents
from .drivers import MOST_POINTS
from .outlook import relative_change
from .wording import Wording

_COLOURS: tuple[Colour, ...] = ("orange", "green", "purple", "grey")
_MARKS: tuple[Mark, ...] = ("dashed", "dotted")
_IN_THE_SUMMARY = 4


def scenarios_sentence(contents: Contents) -> str:
    name = _leading(contents)
    if not (paths := contents.scenarios.get(name)):
        return ""
    words, base = contents.about(name), contents.forecasts[name]["forecast"].mean()
    moves = []
    for scenario, path in list(paths.items())[:_IN_THE_SUMMARY]:
        mean = path["forecast"].mean()
        share = relative_change(mean, base)
        change = (
            _signed(mean - base, words) + words.factor if share is None else words.change(share)
        )
        moves.append(words("scenarios.move", change=change, scenario=scenario))
    return words("scenarios.summary", name=name, moves=moves)


def scenarios_part(contents: Contents) -> list[Part]:
    if not (blocks := scenario_blocks(contents, _leading(contents))):
        return []
    title = contents.words("scenarios.title")
    return [Part("scenarios", title, scenarios_sentence(contents), blocks)]


def _leading(contents: Contents) -> str:
    """The first screen's series, unless the scenarios move only others."""
    moved = (
        name
        for name in (contents.lead, *contents.listed)
        for path in contents.scenarios.get(name, {}).values()
        if (path["forecast"] != contents.forecasts[name]["forecast"]).any()
    )
    return next(moved, contents.lead)


def scenario_blocks(contents: Contents, name: str) -> list[Block]:
    if not (paths := contents.scenarios.get(name)):
        return []
    words, base, history = contents.about(name), contents.forecasts[name], contents.history[name]
    ds, past = base["ds"][:MOST_POINTS], -min(max(len(base["ds"]), 12), MOST_POINTS)

    def ahead(mark: Mark, colour: Colour, values: np.ndarray, label: str) -> Layer:
        line = np.r_[history["y"][-1], values[:MOST_POINTS]]
        return Layer(mark, colour, np.r_[history["ds"][-1], ds], line, label, joined=True)

    looks: list[tuple[Mark, Colour]] = [(mark, colour) for mark in _MARKS for colour in _COLOURS]
    layers = [
        *(
            ahead(mark, colour, path["forecast"], scenario)
            for (mark, colour), (scenario, path) in zip(looks, paths.items(), strict=False)
        ),
        ahead("line", "blue", base["forecast"], words("scenarios.base")),
        Layer("line", "ink", history["ds"][past:], history["y"][past:], words("legend.actual")),
    ]
    unit = series_unit(words)
    chart = time_chart(
        words, words("scenarios.chart", name=name), unit, layers, digits=words.digits, half=False
    )

    usual, last = base["forecast"], words.period(base["ds"][-1])
    rows = [
        [
            scenario,
            words.bare(mean := path["forecast"].mean()),
            _signed(mean - usual.mean(), words),
            words.change(relative_change(mean, usual.mean())),
            words.bare(path["forecast"][-1]),
            _signed(path["forecast"][-1] - usual[-1], words),
            words.range(path["lo_80"][-1], path["hi_80"][-1]),
        ]
        for scenario, path in [(words("scenarios.base"), base), *paths.items()]
    ]
    for column in (2, 3, 5):  # the base case against itself
        rows[0][column] = ""
    difference = words("hierarchy.difference")
    head = [
        words("scenarios.name"),
        words("scenarios.mean", periods=words.periods(*base["ds"][[0, -1]])),
    ]
    head += [
        difference,
        words("hierarchy.percent"),
        last,
        difference,
        words("legend.range", level=80),
    ]
    note = words("scenarios.note")
    if len(paths) > len(looks):
        note += " " + words("scenarios.undrawn", n=len(looks))
    title = words("scenarios.table")
    return [chart, Table(title, head, rows, unit, note, chosen=[0], style="wraps", half=False)]


def _signed(amount: float, words: Wording) -> str:
    return words.number(amount / 10.0**words.digits.power, words.digits.decimals, "+")
