"""`prever compare`: test forecasts that were made elsewhere."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter
from pydantic import Field
from rich import box
from rich.table import Table

from ...tasks.settings import ReadOptions, ReportOptions
from ...tasks.settings.forecasting import MAX_HORIZON
from .options import settings_flags
from .terminal import printable, results, say

if TYPE_CHECKING:
    from ...tasks.commands.compare import Comparison, Verdict

Row = dict[str, Any]
_MOST_LINES = 30

_METRICS = {
    "me": "ME",
    "mae": "MAE",
    "rmse": "RMSE",
    "mape": "MAPE %",
    "mase": "MASE",
    "theil_u2": "Theil U2",
}
_TESTS = {
    "diebold_mariano": "Diebold-Mariano (textbook variance): equal loss; negative favours A",
    "morgan_granger_newbold": "Morgan-Granger-Newbold: equal MSE; negative favours A",
    "giacomini_white": "Giacomini-White: equal loss, given the last difference",
    "encompassing": "Encompassing: B adds nothing to A",
    "clark_west": "Clark-West, where B nests A: B is no more accurate",
}
_OWN_TESTS = {
    "pesaran_timmermann": "Pesaran-Timmermann: no skill at direction",
    "mincer_zarnowitz": "Mincer-Zarnowitz: unbiased and efficient",
    "kupiec": "Kupiec: the {}% limits hold that share",
    "christoffersen": "Christoffersen: the {}% limits hold it, after a miss too",
}


class CompareOptions(ReadOptions, ReportOptions):
    horizon: int = Field(
        default=1,
        ge=1,
        le=MAX_HORIZON,
        title="Horizon",
        description="How many periods ahead the forecasts were made, unless their rows say.",
    )
    loss: Literal["squared", "absolute"] = Field(
        default="squared", title="Loss", description="The loss that comparisons use."
    )


@settings_flags(CompareOptions, exclude=("regressors",))
def compare(
    input: str,
    /,
    *,
    actual: str = "y",
    page: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json", negative=(), show_default=False)] = False,
    settings: CompareOptions,
) -> None:
    """Compare forecasts that you already have.

    Parameters
    ----------
    input
        A file with the dates, the actual values and one column per forecaster. Columns such as
        ets_lo_80 and ets_hi_80 hold a forecaster's limits; unique_id, and horizon or cutoff,
        tell series and horizons apart.
    actual
        The column of actual values.
    page
        Write the comparison to this HTML file.
    as_json
        Print the comparisons, mcs, weights, accuracy and diagnostics tables as JSON.
    """
    from ...tasks.commands.compare import compare_forecasts
    from ...tasks.commands.forecast_files import read_forecasts
    from .compile_notice import compile_notice

    panel = read_forecasts(input, settings, actual)
    with compile_notice():
        found = compare_forecasts(panel, actual, settings.horizon, settings.loss)
    for warning in found.warnings:
        say(f"Warning: {warning}", "yellow")
    if page:
        from ...tasks.commands.comparison_page import write_comparison

        write_comparison(page, found, settings.language, settings.title)
        say(f"Wrote {page}")
    if as_json:
        print(json.dumps(_as_json(found), indent=2, allow_nan=False))
    elif len(found.verdicts) == 1:
        (verdict,) = found.verdicts
        results.print(f"{verdict.periods} periods, horizon {verdict.horizon}, {settings.loss} loss")
        _show(_records(verdict))
    else:
        _show_many(found)


def _records(verdict: "Verdict") -> dict[str, list[Row]]:
    from ...tasks.report.run import records

    return {name: records(frame) for name, frame in verdict.tables.items()}


def _as_json(found: "Comparison") -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    for verdict in found.verdicts:
        horizon = {"horizon": verdict.horizon} if len(found.verdicts) > 1 else {}
        for name, rows in _records(verdict).items():
            tables.setdefault(name, []).extend(row | horizon for row in rows)
    for horizon, (models, ranks) in found.ranks.items():
        tables.setdefault("ranks", []).extend(
            {"horizon": horizon, "model": model, "mean_rank": mean, "reach": ranks.reach}
            | {"with_the_best": best, "p_value": ranks.p_value, "n": ranks.n}
            for model, mean, best in zip(
                models, ranks.mean.tolist(), ranks.with_the_best.tolist(), strict=True
            )
        )
    return tables


def _show_many(found: "Comparison") -> None:
    for horizon, (models, ranks) in found.ranks.items():
        _print(
            f"Horizon {horizon}: mean ranks over {ranks.n} series "
            f"(Friedman's p-value {_p(ranks.p_value)})",
            ["Forecast", "Mean rank", "95% interval", "Among the best"],
            (
                [
                    model,
                    f"{mean:.2f}",
                    f"{mean - ranks.reach:.2f} to {mean + ranks.reach:.2f}",
                    "yes" if best else "no",
                ]
                for mean, model, best in sorted(
                    zip(ranks.mean, models, ranks.with_the_best, strict=True)
                )
            ),
        )
    lines = []
    for verdict in found.verdicts[:_MOST_LINES]:
        members = sorted(_records(verdict)["mcs"], key=lambda row: -(row["p_value"] or 0))
        kept = ", ".join(row["model"] for row in members if row["included"])
        kept = "too few periods" if members[0]["p_value"] is None else kept
        lines.append([verdict.series, kept, str(verdict.horizon), str(verdict.periods)])
    more = len(found.verdicts) - len(lines)
    _print(
        "90% model confidence sets, the best first",
        ["Series", "In the set", "Horizon", "Periods"],
        lines,
        [f"And {more:,} more. " * bool(more) + "--page and --json give every test."],
        names=2,
    )


def _show(tables: dict[str, list[Row]]) -> None:
    score = {(row["model"], row["metric"]): row["value"] for row in tables["accuracy"]}
    members = sorted(tables["mcs"], key=lambda row: score[row["model"], "rmse"])
    models = [row["model"] for row in members]
    _print(
        "Accuracy",
        ["Forecast", *_METRICS.values()],
        ([m, *(_number(score[m, metric]) for metric in _METRICS)] for m in models),
    )
    _print(
        "90% model confidence set",
        ["Forecast", "p-value", "In the set"],
        ([r["model"], _p(r["p_value"]), "yes" if r["included"] else "no"] for r in members),
        {row["note"] for row in members},
    )
    for test, title in _TESTS.items():
        rows = [row for row in tables["comparisons"] if row["test"] == test]
        _print_test(title, rows, {"A": "model_a", "B": "model_b"})
    for test in dict.fromkeys(row["test"] for row in tables["diagnostics"]):
        rows = [row for row in tables["diagnostics"] if row["test"] == test]
        name, _, level = test.rpartition("_")
        title = _OWN_TESTS.get(test) or _OWN_TESTS[name].format(level)
        _print_test(title, rows, {"Forecast": "model"})
    weight = {(row["model"], row["method"]): row["weight"] for row in tables["weights"]}
    methods = list(dict.fromkeys(row["method"] for row in tables["weights"]))
    _print(
        "Combination weights",
        ["Forecast", *methods],
        ([m, *(f"{weight[m, method]:.3f}" for method in methods)] for m in models),
    )


def _print_test(title: str, rows: list[Row], names: dict[str, str]) -> None:
    if all(row["p_value"] is None for row in rows):
        return _print(title, [], [], {row["note"] for row in rows})
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    marks = {note: f" [{number}]" for number, note in enumerate(notes, 1)}
    lines = (
        [*map(r.__getitem__, names.values()), _number(r["statistic"]), _p(r["p_value"]) + mark]
        for r in rows
        for mark in [marks.get(r["note"], "")]
    )
    footnotes = [f"{mark.strip()} {note}" for note, mark in marks.items()]
    _print(title, [*names, "Statistic", "p-value"], lines, footnotes, len(names))


def _print(
    title: str,
    header: Sequence[str],
    lines: Iterable[Sequence[str]],
    notes: Iterable[str | None] = (),
    names: int = 1,
) -> None:
    """The first `names` columns hold text, and the rest numbers."""
    results.print(f"\n{title}", style="bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for position, name in enumerate(header):
        if position < names:
            table.add_column(name, overflow="fold")
        else:
            table.add_column(name, justify="right", no_wrap=True)
    for line in lines:
        table.add_row(*map(printable, line))
    if header:
        results.print(table)
    for note in sorted(filter(None, notes)):
        results.print(f" {note}")


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:#.4g}"


def _p(value: float | None) -> str:
    return "-" if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"
