"""Write the report and the workbook of a published run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..store import Store


@dataclass(frozen=True)
class ReportFiles:
    """`summary` is Markdown, and `alerts` the rows of a table, for Prefect's artifacts."""

    html: Path
    workbook: Path
    summary: str
    alerts: list[dict[str, object]]


def write_report(
    store: Path,
    run_id: str,
    reports: Path,
    series: Sequence[str] = (),
    language: str | None = None,
    title: str | None = None,
) -> ReportFiles:
    forecasts = Store(store).table("forecasts", run_id)
    final = forecasts[forecasts["model"] == "final"]
    reports.mkdir(parents=True, exist_ok=True)
    html, workbook = reports / f"{run_id}.html", reports / f"{run_id}.xlsx"
    html.write_text(final.to_html(index=False), encoding="utf-8")
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    final.to_excel(workbook, index=False, engine="xlsxwriter", engine_kwargs={"options": options})
    return ReportFiles(html, workbook, f"{final['unique_id'].nunique()} series forecast.", [])
