"""Across series: which models win, how the error grows, and whether the intervals hold."""

from dataclasses import dataclass

from ...models.evaluation.ranks import mean_ranks
from .blocks import Cell, Chart, Colour, Layer, Mark, Part, Table
from .contents import Contents
from .digits import NOISE, Digits
from .rivals import ranks_part
from .run import FINAL, records
from .value_added import value_added_part
from .wording import Wording

# How far a share of actuals may lie from its target before the report says so.
_TOLERANCE = {80: 0.07, 95: 0.05}
_FEW_FORECASTS = 50
SIMPLER = ("combo_mean", "combo_median")
_LOOKS: dict[str, tuple[Mark, Colour]] = {
    "naive": ("dotted", "ink"),
    "seasonal_naive": ("dashed", "orange"),
    FINAL: ("line", "blue"),
}

# A model is measured against naive on the same series, so that series of any size, and models
# that ran on only some of them, can be compared.
_MODELS = f"""
WITH errors AS (
    SELECT unique_id, model, value, max(value) FILTER (model = 'naive') OVER series AS naive,
        max(value) FILTER (model = 'final') OVER series AS final,
        min(value) FILTER (NOT combined) OVER series AS least, combined
    FROM (
        SELECT *, model IN ('final', 'unreconciled') OR starts_with(model, 'combo_') AS combined
        FROM accuracy
    )
    WHERE run_id = $run AND horizon = 0 AND metric = 'mae' AND value IS NOT NULL
    WINDOW series AS (PARTITION BY unique_id)
),
scored AS (
    SELECT *, (NOT combined AND value <= least + {NOISE} * naive)::INT AS best FROM errors
    WHERE naive > 0
)
SELECT model, combined, count(*) AS series, median(value / naive) AS relative,
    round(fsum(share), 6) AS wins, count_if(value < final - {NOISE} * naive) AS beat_final
FROM (SELECT *, best / sum(best) OVER (PARTITION BY unique_id) AS share FROM scored)
GROUP BY ALL ORDER BY relative, model
"""

_ERRORS = """
SELECT unique_id, model, value FROM accuracy
WHERE run_id = $run AND horizon = 0 AND metric = 'mae' AND NOT starts_with(model, 'combo_')
    AND model != 'unreconciled'
"""

# The series in which no p-value stands at the horizon that was asked for.
_TESTED = """
SELECT max(series.horizon) AS horizon, count(DISTINCT unique_id) AS total,
    count(DISTINCT unique_id) FILTER (p_value IS NULL) AS n
FROM series LEFT JOIN (
    SELECT unique_id, horizon, max(p_value) AS p_value FROM comparisons
    WHERE run_id = $run GROUP BY ALL
) USING (unique_id, horizon)
WHERE run_id = $run AND status = 'accepted'
"""

_HORIZONS = """
SELECT model, horizon, median(value) AS mase FROM accuracy
WHERE run_id = $run AND metric = 'mase' AND horizon > 0
    AND model IN ('final', 'naive', 'seasonal_naive')
GROUP BY ALL HAVING mase IS NOT NULL ORDER BY horizon
"""

# An interval of no width, around a constant, would count as always right.
_COVERAGE = f"""
SELECT coalesce(horizon, 0) AS horizon, count(*) AS n,
    avg((y BETWEEN lo_80 AND hi_80)::INT) AS inside_80,
    avg((y BETWEEN lo_95 AND hi_95)::INT) AS inside_95
FROM backtest
WHERE run_id = $run AND model = 'final' AND y IS NOT NULL
    AND (hi_95 - lo_95 > {NOISE} * abs(y) OR abs(y - forecast) > {NOISE} * abs(y))
GROUP BY ROLLUP (horizon) ORDER BY 1
"""


@dataclass(frozen=True)
class Coverage:
    """The shares of backtest actuals that fell inside the final forecast's ranges."""

    n: int
    inside_80: float | None
    inside_95: float | None

    def verdict(self, words: Wording) -> str:
        if self.inside_80 is None or self.inside_95 is None:
            return ""
        gaps = [(self.inside_80 - 0.8) / _TOLERANCE[80], (self.inside_95 - 0.95) / _TOLERANCE[95]]
        key = "narrow" if min(gaps) < -1 else "wide" if gaps[0] > 1 else "holds"
        return words(f"coverage.{'few' if self.n < _FEW_FORECASTS else key}", **vars(self))


def performance(contents: Contents) -> tuple[list[Part], Coverage]:
    words = contents.words
    pooled, *by_horizon = records(contents.run.query(_COVERAGE))
    coverage = Coverage(pooled["n"], pooled["inside_80"], pooled["inside_95"])
    parts = [*_models(contents), *_ranks(contents), *_horizons(contents, coverage, by_horizon)]
    parts = parts or [Part("models", words("performance.models"), words("performance.none"))]
    return [*value_added_part(contents), *parts], coverage


def _models(contents: Contents) -> list[Part]:
    words, models = contents.words, records(contents.run.query(_MODELS))
    singles = [row for row in models if not row["combined"]]
    if not singles:
        return []
    total = max(row["series"] for row in models)
    winner = max(singles, key=lambda row: row["wins"])
    verdict = words(
        "performance.winner", model=winner["model"], share=winner["wins"] / total, n=total
    )
    final = next((row for row in models if row["model"] == FINAL), None)
    if final:
        ahead = [words.model(row["model"]) for row in singles if 2 * row["beat_final"] > total]
        verdict += " " + words(
            "performance.final_trails" if ahead else "performance.final_leads", models=ahead
        )
        if simpler := [
            row
            for row in models
            if row["model"] in SIMPLER
            and (2 * row["beat_final"] > total or row["relative"] < final["relative"] - 0.005)
        ]:
            verdict += " " + words(
                "performance.simpler", total=total, own=final["relative"], **simpler[0]
            )

    def table(title: str, rows: list[dict], wins: bool) -> Table:
        head = [words(f"column.{name}") for name in ("model", "series", "relative", "wins")]
        cells = [
            [
                words.model(row["model"]),
                words.number(row["series"]),
                words.number(row["relative"], 2),
                Cell(words.percent(row["wins"] / total), share=row["wins"] / total),
            ][: 3 + wins]
            for row in rows
        ]
        chosen = [at for at, row in enumerate(rows) if row is final]
        return Table(
            words(title),
            head[: 3 + wins],
            cells,
            note=words("performance.relative") * wins,
            chosen=chosen,
            style="wraps",
        )

    blocks = [table("performance.singles", singles, True)]
    if combined := [row for row in models if row["combined"]]:
        blocks.append(table("performance.combinations", combined, False))
    return [Part("models", words("performance.models"), verdict, blocks)]


def _ranks(contents: Contents) -> list[Part]:
    """Among the models that most series have."""
    errors = contents.run.query(_ERRORS).pivot(index="unique_id", columns="model", values="value")
    errors = errors.loc[:, errors.notna().mean() > 0.5]
    ranks, words = mean_ranks(errors.to_numpy(float)), contents.words
    return [ranks_part(words, words("ranks.title"), list(errors), ranks, "ranks")] if ranks else []


def _horizons(contents: Contents, coverage: Coverage, covered: list[dict]) -> list[Part]:
    words, errors = contents.words, contents.run.query(_HORIZONS)
    paths = {
        model: (rows["horizon"].to_numpy(), rows["mase"].to_numpy())
        for model, rows in errors.groupby("model")
    }
    if FINAL not in paths or not covered:
        return []
    horizons, mase = paths[FINAL]
    key = "performance.growth" if len(horizons) > 1 else "performance.one_horizon"
    verdict = words(key, first=mase[0], last=mase[-1], horizon=int(horizons[-1]))
    chart = Chart(
        words("performance.error"),
        words("performance.error_unit"),
        error_layers(paths, words),
        x_label=words("axis.horizon"),
        from_zero=True,
    )
    verdict = f"{verdict} {coverage.verdict(words)}"
    (untested,) = records(contents.run.query(_TESTED))
    if untested["n"] and untested["horizon"] > 1:
        verdict += " " + words("performance.untested", **untested)
    blocks = [chart, _coverage_chart(covered, words)]
    return [Part("horizons", words("performance.horizons"), verdict, blocks)]


def _coverage_chart(covered: list[dict], words: Wording) -> Chart:
    steps = [row["horizon"] for row in covered]
    shares = {level: [100 * row[f"inside_{level}"] for row in covered] for level in (80, 95)}
    layers = [
        Layer("dotted", "grey", steps, [95] * len(steps), words("legend.target"), silent=True),
        Layer("dotted", "grey", steps, [80] * len(steps)),
        Layer("dashed", "ink", steps, shares[95], words("legend.range", level=95)),
        Layer("line", "blue", steps, shares[80], words("legend.range", level=80)),
    ]
    title, unit = words("performance.coverage"), words("performance.coverage_unit")
    return Chart(title, unit, layers, x_label=words("axis.horizon"), digits=Digits(0), suffix="%")


def error_layers(paths: dict, words: Wording) -> list[Layer]:
    """The final forecast's error by horizon, beside the benchmarks'."""
    return [
        Layer(mark, colour, paths[model][0], paths[model][1], words.model(model))
        for model, (mark, colour) in _LOOKS.items()
        if model in paths
    ]
