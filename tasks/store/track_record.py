"""The `track_record` view: each published forecast beside the actual that came later."""

_SQL = """
WITH vintages AS (
    SELECT r.job, r.run_id, r.created, s.unique_id, s.frequency, s.last_ds{suffix} AS cutoff,
           coalesce(s.last_ds{suffix} < max(s.last_ds{suffix}) OVER earlier, false) AS replayed,
           row_number() OVER newest_data AS freshness
    FROM series s JOIN runs r USING (run_id)
    WHERE s.status = 'accepted' AND s.last_ds{suffix} IS NOT NULL
    WINDOW earlier AS (PARTITION BY r.job, s.unique_id, s.frequency
                       ORDER BY r.created, r.run_id),
           newest_data AS (PARTITION BY r.job, s.unique_id, s.frequency
                           ORDER BY s.last_ds{suffix}, r.created, r.run_id)
),
-- One run speaks for a cutoff: the last one made before the job had seen later data.
published AS (
    SELECT v.job, v.run_id, v.unique_id, v.frequency, v.cutoff, v.replayed,
           f.ds{suffix} AS ds, f.horizon, f.forecast, f.lo_80, f.hi_80, f.lo_95, f.hi_95
    FROM vintages v JOIN forecasts f USING (run_id, unique_id)
    WHERE f.model = 'final'
    QUALIFY rank() OVER (PARTITION BY v.job, v.unique_id, v.frequency, v.cutoff
                         ORDER BY v.replayed, v.created DESC, v.run_id DESC) = 1
),
actuals AS (
    SELECT v.job, v.unique_id, v.frequency, o.ds{suffix} AS ds,
           arg_max_null(o.y, v.freshness) AS actual,
           arg_min(o.y, (v.created, v.run_id)) AS first_actual
    FROM observations o JOIN vintages v USING (run_id, unique_id)
    GROUP BY ALL
)
SELECT p.job, p.run_id, p.unique_id, p.cutoff AS cutoff{suffix}, p.ds AS ds{suffix},
       p.horizon, p.forecast, p.lo_80, p.hi_80, p.lo_95, p.hi_95,
       a.actual, a.first_actual,
       a.actual - p.forecast AS error,
       n.forecast AS seasonal_naive,
       a.actual - n.forecast AS seasonal_naive_error,
       a.actual BETWEEN p.lo_80 AND p.hi_80 AS inside_80,
       a.actual BETWEEN p.lo_95 AND p.hi_95 AS inside_95,
       p.replayed
FROM published p
JOIN actuals a USING (job, unique_id, frequency, ds)
LEFT JOIN (SELECT * FROM forecasts WHERE model = 'seasonal_naive') n
    ON n.run_id = p.run_id AND n.unique_id = p.unique_id AND n.ds{suffix} = p.ds
WHERE a.actual IS NOT NULL
"""


def track_record_sql(mixed: bool) -> str:
    """In a store that is `mixed`, undated runs keep their periods in the `_number` columns."""
    suffixes = ("", "_number") if mixed else ("",)
    return " UNION ALL BY NAME ".join(f"({_SQL.format(suffix=suffix)})" for suffix in suffixes)
