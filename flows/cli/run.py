"""`prever run`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...tasks.settings import ServeOptions, Settings
from .options import settings_flags
from .progress import progress_bar
from .terminal import printable, results

if TYPE_CHECKING:
    from ...tasks.stages.publish import PublishedRun
    from ...tasks.store import Manifest, Store

_LISTED = 5


@settings_flags(Settings, exclude=ServeOptions.model_fields)
def run(input: str | None = None, *, settings: Settings) -> None:
    """Forecast the series in a file, URL or database, and write the report.

    Parameters
    ----------
    input
        A file, a quoted glob, an HTTP(S) URL, or with --query a DuckDB file or a database URL.
    """
    run_and_summarise(settings.model_copy(update={"input": input or settings.input}))


def run_and_summarise(settings: Settings) -> PublishedRun:
    from ..launching import launch

    with progress_bar() as display:
        published = launch(settings, display)
    for line in _summary(published):
        results.print(printable(line.replace("\n", " ")))
    return published


def _summary(published: PublishedRun) -> list[str]:
    import pyarrow.compute as pc

    from ...tasks.calendar import period_label
    from ...tasks.store import Store

    run, store = published.manifest, Store(published.store)
    series = store.table("series", run.run_id).dropna(subset="last_ds")
    latest = series.sort_values("last_ds").iloc[-1]
    last = period_label(latest["last_ds"], latest["frequency"])
    lines = [f"Forecast {run.n_forecast:,} of {run.n_series:,} series, on data up to {last}."]
    findings = store.table("validation", run.run_id, where=pc.field("severity") != "info")
    lists = {
        "Not forecast": findings.query("severity == 'error'").drop_duplicates("unique_id"),
        "Forecast by a benchmark only": findings.query("check == 'fallback'"),
        "Alerts": store.table("alerts", run.run_id).sort_values("rank"),
    }
    for title, rows in lists.items():
        if len(rows):
            lines.append(f"{title} ({len(rows):,}):")
        for row in rows.head(_LISTED).fillna({"unique_id": "input"}).to_dict("records"):
            lines.append(f"  {row['unique_id']}: {row['message']}")
        if len(rows) > _LISTED:
            lines.append(f"  and {len(rows) - _LISTED:,} more")
    if warned := len(set(findings.query("severity == 'warning'")["unique_id"].dropna())):
        lines.append(f"Series with warnings: {warned:,}. See the report, or the validation table.")
    lines += _judgement(store, run)
    revises = f", which revises {run.revises}" if run.revises else ""
    lines.append(f"Run {run.run_id} of job {run.job}{revises}, in {published.store}")
    if published.report:
        lines += [f"Workbook: {published.report.workbook}", f"Report: {published.report.html}"]
    return lines


def _judgement(store: Store, run: Manifest) -> list[str]:
    from ...tasks.schemas import OVERRIDE, SCENARIO

    def notes(about: str) -> list[str]:
        rows = store.table("validation", run.run_id).fillna("")
        rows = rows.loc[rows["check"].str.startswith(f"{about}_")]
        named = zip(rows["unique_id"], rows["message"], strict=True)
        texts = [f"  {name}: {text}" if name else f"  {text}" for name, text in named]
        return texts[:_LISTED] + [f"  and {len(texts) - _LISTED:,} more"] * (len(texts) > _LISTED)

    lines = []
    if run.settings.get("overrides"):
        given = store.table("overrides", run.run_id).dropna(subset="value")
        lines.append(f"Overrides: {len(given):,}, in {len(set(given['unique_id'])):,} series.")
        lines += notes(OVERRIDE)
    if run.settings.get("scenarios"):
        names = store.table("scenarios", run.run_id, columns=["scenario"])["scenario"].unique()
        lines += [f"Scenarios: {', '.join(names) or 'none'}.", *notes(SCENARIO)]
    return lines
