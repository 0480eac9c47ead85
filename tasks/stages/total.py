"""Sums `final` over spans of time."""

from ..batch.folders import Batch
from ..batch.slots import FINALS, SETTLED
from ..chain import batch_stage, only_with
from ..findings import Finding
from ..results.totals import Timeline
from ..rows import Rows
from ..settings import HierarchyOptions, LimitOptions, OverrideOptions, TotalOptions


@only_with("totals")
@batch_stage
def total(
    batch: Batch,
    options: TotalOptions,
    limits: LimitOptions,
    across: HierarchyOptions,
    judged: OverrideOptions,
) -> None:
    """Give each month, quarter, year or run of periods its figure, with limits."""
    finals = batch.load(SETTLED if across.hierarchy else FINALS)
    rows = Rows("statistical_totals" if judged.overrides else "totals", limits.levels)
    findings: list[Finding] = []
    for series in batch.series():
        if final := finals.get(series.unique_id):
            timeline = Timeline(series, final, options.year_start)
            for span in options.spans:
                findings += timeline.add_totals(rows, span, limits.all_levels)
    batch.write("total", rows, findings=findings)
