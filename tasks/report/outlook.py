"""The few numbers that sum up each series, computed in DuckDB for the whole run."""

import json
from dataclasses import dataclass
from functools import cached_property

from ..calendar import UNDATED, spacing_of
from .digits import NOISE, Digits
from .run import Run, records

_OUTLOOK = """
WITH final AS (SELECT * FROM forecasts WHERE run_id = $run AND model = 'final'),
actuals AS (SELECT * FROM observations WHERE run_id = $run AND y IS NOT NULL),
last AS (
    SELECT unique_id, max(ds) AS last_ds, arg_max(y, ds) AS last_value,
        avg(abs(y)) AS size, count(*) AS n_values
    FROM actuals GROUP BY unique_id
),
errors AS (
    SELECT unique_id,
        max(value) FILTER (model = 'final') AS mae,
        max(value) FILTER (model = 'naive') AS naive_mae,
        max(value) FILTER (model = 'seasonal_naive') AS seasonal_naive_mae
    FROM accuracy WHERE run_id = $run AND horizon = 0 AND metric = 'mae' GROUP BY unique_id
),
origins AS (
    SELECT unique_id, count(DISTINCT cutoff) AS origins FROM backtest
    WHERE run_id = $run AND model = 'final' GROUP BY unique_id
),
before AS (
    SELECT unique_id, frequency, ds, forecast AS previous
    FROM forecasts JOIN series USING (run_id, unique_id)
    WHERE run_id = $previous AND model = 'final'
)
SELECT unique_id AS name, series.frequency, season, next.ds, next.forecast, next.lo_80, next.hi_80,
    last.last_ds, last_value, size, mae, naive_mae, seasonal_naive_mae, previous,
    coalesce(origins, 0) AS origins, {year_ago} AS year_ago
FROM (FROM series WHERE run_id = $run) AS series
JOIN (FROM final WHERE horizon = 1) AS next USING (unique_id)
JOIN last USING (unique_id)
LEFT JOIN errors USING (unique_id)
LEFT JOIN origins USING (unique_id)
LEFT JOIN (SELECT * RENAME (unique_id AS id) FROM before) AS before
    ON before.id = unique_id AND before.ds = next.ds AND before.frequency = series.frequency
ORDER BY size DESC, name
"""

# Months are matched by the calendar, and shorter periods by the weekday: 52 weeks back.
_YEAR_AGO = """(
    SELECT max(y) FROM actuals WHERE actuals.unique_id = next.unique_id AND CASE
        WHEN list_contains($in_months, series.frequency)
        THEN date_diff('month', actuals.ds, next.ds) = 12
        ELSE actuals.ds = next.ds - INTERVAL 364 DAY END
)"""

_OUTCOMES = """
SELECT old.unique_id AS name, old.ds, y, forecast, lo_80, hi_80, lo_95, hi_95
FROM forecasts AS old
JOIN series AS was USING (run_id, unique_id)
JOIN series AS now
    ON now.run_id = $run AND now.unique_id = old.unique_id AND now.frequency = was.frequency
JOIN observations AS new ON new.run_id = $run AND new.unique_id = old.unique_id AND new.ds = old.ds
WHERE old.run_id = $earlier AND model = 'final' AND y IS NOT NULL
ORDER BY name, old.ds
"""

BENCHMARKS = ("seasonal_naive", "naive")


@dataclass(frozen=True)
class Outlook:
    """A series' next forecast, what it compares with, and its mean absolute backtest errors."""

    name: str
    frequency: str
    season: int
    ds: int
    forecast: float
    lo_80: float
    hi_80: float
    last_ds: int
    last_value: float
    size: float
    mae: float | None
    naive_mae: float | None
    seasonal_naive_mae: float | None
    previous: float | None
    origins: int
    year_ago: float | None

    @cached_property
    def digits(self) -> Digits:
        values = [self.forecast, self.last_value, self.hi_80]
        return Digits.of(values, (self.hi_80 - self.lo_80) / 2)

    @property
    def yearly_change(self) -> float | None:
        return relative_change(self.forecast, self.year_ago)

    @property
    def revision(self) -> float | None:
        return relative_change(self.forecast, self.previous)

    @property
    def benchmark(self) -> str:
        return "seasonal_naive" if self.season > 1 else "naive"

    @property
    def skill(self) -> float | None:
        """Against the seasonal naive forecast, or the naive one where there is no season."""
        return self._skill(self.seasonal_naive_mae if self.season > 1 else self.naive_mae)

    @property
    def rival(self) -> tuple[str, float | None] | None:
        """The benchmark that did best, and the skill against it; None without a backtest.

        On a trending series the seasonal one is easy prey, so claims are made against this.
        """
        errors = {"naive": self.naive_mae, "seasonal_naive": self.seasonal_naive_mae}
        ran = [(error, name) for name, error in errors.items() if error is not None]
        return (min(ran)[1], self._skill(min(ran)[0])) if ran and self.mae is not None else None

    def _skill(self, theirs: float | None) -> float | None:
        """The share of a benchmark's error that is saved; None if it made none, or was not run."""
        if self.mae is None or theirs is None or theirs <= NOISE * self.size:
            return None
        return round(1 - self.mae / theirs, 9)

    @property
    def exact(self) -> bool:
        return self.mae is not None and self.mae <= NOISE * self.size


def relative_change(new: float, old: float | None) -> float | None:
    """None where a percentage would mislead: from zero, or with a negative value."""
    return round(new / old - 1, 9) if old is not None and old > 0 and new >= 0 else None


def outlooks(run: Run) -> list[Outlook]:
    """Every series that has a forecast, largest first."""
    values: dict[str, object] = {"previous": run.earlier[0].run_id if run.earlier else ""}
    if run.manifest.dated:
        frequencies = run.query(
            "SELECT DISTINCT frequency FROM series WHERE run_id = $run AND status = 'accepted'"
        )
        names = [name for name in frequencies["frequency"] if name != UNDATED]
        values["in_months"] = ["", *(name for name in names if spacing_of(name).unit == "month")]
    sql = _OUTLOOK.format(year_ago=_YEAR_AGO if run.manifest.dated else "NULL::DOUBLE")
    return [Outlook(**row) for row in records(run.query(sql, **values))]


@dataclass(frozen=True)
class Outcome:
    """A published forecast beside its actual."""

    name: str
    ds: int
    y: float
    forecast: float
    lo_80: float
    hi_80: float
    lo_95: float
    hi_95: float

    @property
    def miss(self) -> float:
        return abs(self.y - self.forecast)

    @property
    def surprise(self) -> float:
        """The miss in widths of the 80% range."""
        return self.miss / max(self.hi_80 - self.lo_80, NOISE * self.miss) if self.miss else 0.0

    def within(self, low: float, high: float) -> bool:
        slack = NOISE * abs(self.y)
        return low - slack <= self.y <= high + slack


def outcomes(run: Run) -> list[Outcome]:
    """The last published forecasts that now have an actual.

    A series whose history was rebased is left out: its old forecasts are on another scale.
    """
    revised = run.query("FROM alerts WHERE run_id = $run AND kind = 'revised_history'")
    rebased = {
        row["unique_id"]
        for row in records(revised)
        if json.loads(row["detail"] or "{}").get("rebased")
    }
    for earlier in run.earlier:
        if found := records(run.query(_OUTCOMES, earlier=earlier.run_id)):
            return [Outcome(**row) for row in found if row["name"] not in rebased]
    return []
