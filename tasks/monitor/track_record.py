"""The `track_record` view: each published forecast beside the actual that came later."""

# Reads the views `runs`, `series`, `forecasts` and `observations`.
TRACK_RECORD_SQL = """
WITH vintages AS (
    SELECT r.job, r.run_id, r.published_at, s.unique_id, s.frequency, s.last_ds AS cutoff,
           coalesce(s.last_ds < max(s.last_ds) OVER earlier, false) AS replayed,
           row_number() OVER newest_data AS freshness
    FROM series s JOIN runs r USING (run_id)
    WHERE s.status = 'accepted'
    WINDOW earlier AS (PARTITION BY r.job, s.unique_id, s.frequency
                       ORDER BY r.published_at, r.run_id),
           newest_data AS (PARTITION BY r.job, s.unique_id, s.frequency
                           ORDER BY s.last_ds, r.published_at, r.run_id)
),
-- One run speaks for a cutoff: the last one made before the job had seen later data.
published AS (
    SELECT v.job, v.run_id, v.unique_id, v.frequency, v.cutoff, v.replayed,
           f.ds, f.horizon, f.forecast, f.lo_80, f.hi_80, f.lo_95, f.hi_95
    FROM vintages v JOIN forecasts f USING (run_id, unique_id)
    WHERE f.model = 'final'
    QUALIFY rank() OVER (PARTITION BY v.job, v.unique_id, v.frequency, v.cutoff
                         ORDER BY v.replayed, v.published_at DESC, v.run_id DESC) = 1
),
actuals AS (
    SELECT v.job, v.unique_id, v.frequency, o.ds,
           arg_max_null(o.y, v.freshness) AS actual,
           arg_min(o.y, (v.published_at, v.run_id)) AS first_actual
    FROM observations o JOIN vintages v USING (run_id, unique_id)
    GROUP BY ALL
)
SELECT p.job, p.run_id, p.unique_id, p.cutoff, p.ds, p.horizon,
       p.forecast, p.lo_80, p.hi_80, p.lo_95, p.hi_95,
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
    ON n.run_id = p.run_id AND n.unique_id = p.unique_id AND n.ds = p.ds
WHERE a.actual IS NOT NULL
"""
