"""The views `override_record` and `value_added`: whether overrides beat what the models said."""

FEWEST_PERIODS = 6

_RECORD = """
SELECT t.job, t.run_id, t.unique_id, coalesce(h.level, 'series') AS level, {periods}, t.horizon,
       o.kind, o.reason,
       CASE WHEN o.forecast > o.statistical THEN 'up' ELSE 'down' END AS direction,
       t.actual, coalesce(t.seasonal_naive, n.forecast) AS naive, o.statistical, o.forecast,
       abs(t.actual - o.statistical) - abs(t.error) AS gain
FROM track_record t
JOIN overrides o USING (run_id, unique_id, horizon)
LEFT JOIN (FROM forecasts WHERE model = 'naive') n USING (run_id, unique_id, horizon)
LEFT JOIN (SELECT DISTINCT run_id, unique_id, level FROM hierarchy) h USING (run_id, unique_id)
WHERE o.forecast != o.statistical AND NOT t.replayed
"""

# Errors of one period are alike across series and horizons, so each period counts once in the
# test. Its bound is close to Student's at 5%.
_SUMMARY = """
WITH scoped AS (
    SELECT 'all' AS scope, 'all' AS name, * FROM override_record WHERE kind IN ('value', 'percent')
    UNION ALL
    SELECT 'direction', direction, * FROM override_record WHERE kind IN ('value', 'percent')
    UNION ALL
    SELECT 'level', level, * FROM override_record
),
by_period AS (
    SELECT job, scope, name, count(*) AS n, count_if(gain > 0) AS improved, sum(gain) AS gain,
           sum(abs(actual)) AS size, sum(abs(actual - naive)) AS naive,
           sum(abs(actual - statistical)) AS statistical, sum(abs(actual - forecast)) AS final
    FROM scoped GROUP BY job, scope, name, {period}
)
SELECT job, scope, name, sum(n)::BIGINT AS n, count(*) AS periods,
       sum(improved)::BIGINT AS improved,
       sum(naive) / nullif(sum(size), 0) AS naive_error,
       sum(statistical) / nullif(sum(size), 0) AS statistical_error,
       sum(final) / nullif(sum(size), 0) AS final_error,
       sum(gain) / nullif(sum(size), 0) AS value_added,
       CASE WHEN count(*) < {fewest} THEN 'too_few'
            WHEN abs(avg(gain / n)) * sqrt(count(*))
                 <= (2 + 3 / (count(*) - 1)) * stddev_samp(gain / n) THEN 'unclear'
            WHEN sum(gain) > 0 AND avg(gain / n) > 0 THEN 'helped'
            WHEN sum(gain) < 0 AND avg(gain / n) < 0 THEN 'hurt'
            ELSE 'unclear' END AS verdict
FROM by_period GROUP BY job, scope, name
"""


def value_added_views(mixed: bool) -> dict[str, str]:
    """In a store that is `mixed`, undated runs keep their periods in the `_number` columns."""
    suffixes = ("", "_number") if mixed else ("",)
    periods = ", ".join(f"t.cutoff{suffix}, t.ds{suffix}" for suffix in suffixes)
    period = ", ".join(f"ds{suffix}" for suffix in suffixes)
    return {
        "override_record": _RECORD.format(periods=periods),
        "value_added": _SUMMARY.format(period=period, fewest=FEWEST_PERIODS),
    }
