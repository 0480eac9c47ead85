"""Adds the totals of a hierarchy to the panel, to be forecast like any series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...models.evaluation.schedule import Schedule
from ..batch.admission import SeriesAsRead, admit
from ..batch.folders import Folder
from ..batch.series import Series
from ..calendar import UNDATED, period_label
from ..chain import only_with, run_stage
from ..errors import UserError
from ..findings import Finding
from ..hierarchy.double_counting import own_totals
from ..hierarchy.grid import Grid, grid_of
from ..hierarchy.nodes import about_keys, key_columns, nodes_of
from ..hierarchy.plan import PLAN, Plan
from ..hierarchy.summed_panel import with_totals
from ..ingest import Panel
from ..ingest.notes import name_list
from ..settings import BacktestOptions, HierarchyOptions, LearnOptions, SeriesOptions
from .ingest import Ingested
from .validate import each_series


@only_with("hierarchy")
@run_stage
def aggregate(
    ingested: Ingested,
    asked: HierarchyOptions,
    options: SeriesOptions,
    backtest: BacktestOptions,
    learning: LearnOptions,
) -> Ingested:
    """Sum the series that can be forecast, and settle the horizon and cutoffs that all share."""
    panel, schedule = Panel.load(ingested.folder), Schedule(**dict(backtest))
    members, horizons, refused = _members(panel, options, schedule, learning.with_boosted)
    if not members:
        return ingested  # `validate` tells why
    keys = {member.unique_id: member.keys for member in members}
    chains, grid = key_columns(asked.chains, keys), grid_of(members)
    findings = own_totals(chains, keys, grid.y)
    if aside := {finding.unique_id for finding in findings if finding.severity == "error"}:
        members = [member for member in members if member.unique_id not in aside]
        keys, grid = {member.unique_id: member.keys for member in members}, grid_of(members)
    nodes = nodes_of(chains, keys, {*panel.frequencies, *refused})

    current = (m for m, end in zip(members, grid.ends, strict=True) if end == len(grid.ds))
    shared = options.model_copy(update={"horizon": min(horizons[m.unique_id] for m in current)})
    top = _top_total(members[0], grid, shared, schedule)
    season, cutoffs = top.season, schedule.cutoffs(top.history, top.horizon)
    if members[0].frequency == UNDATED:
        shared = shared.model_copy(update={"season": season})
    sums, gapless = grid.totals(nodes.structure, season)
    findings += [*about_keys(chains, keys), *_about_members(members, grid, refused)]
    panel = with_totals(panel, nodes, grid, sums, findings)

    stopped = frozenset(m.unique_id for m, gone in zip(members, grid.stopped, strict=True) if gone)
    filled = {nodes.ids[n]: gapless[n] for n in np.flatnonzero(np.isnan(sums).any(axis=1))}
    folder = ingested.folder.with_name("aggregated")
    panel.save(folder)
    plan = Plan(nodes, grid.ds, top.history.almanac, season, cutoffs, shared, stopped, filled)
    Folder(folder, panel.dated).save(PLAN, plan)
    size = {"n_series": len(panel.frequencies), "n_rows": len(panel.observations)}
    return replace(ingested, folder=folder, has_hierarchy=True, **size)


def _members(
    panel: Panel, options: SeriesOptions, schedule: Schedule, learns: bool
) -> tuple[list[SeriesAsRead], dict[str, int], list[str]]:
    """The series that will be accepted, their own horizons, and the names of the others."""
    members, horizons, refused = [], {}, []
    for read in each_series(panel, learns):
        if len(read.y) and (series := admit(read, options, schedule)[0]):
            members.append(read)
            horizons[read.unique_id] = series.horizon
        else:
            refused.append(read.unique_id)
    return members, horizons, refused


def _top_total(
    member: SeriesAsRead, grid: Grid, options: SeriesOptions, schedule: Schedule
) -> Series:
    """The plain sum, whose length and season set those of the backtest."""
    y = np.nansum(grid.y, axis=0)
    top = SeriesAsRead("", {}, member.frequency, grid.ds, y, None, grid.ds[-1], member.clock)
    series, findings = admit(top, options, schedule)
    if series is None:
        raise UserError(f"The total of all series cannot be forecast. {findings[0].message}")
    return series


def _about_members(
    members: Sequence[SeriesAsRead], grid: Grid, refused: Sequence[str]
) -> Iterator[Finding]:
    if refused:
        detail = {"count": len(refused), "names": name_list(refused)}
        wording = "The totals leave out {count} series that cannot be forecast: {names}."
        yield Finding("warning", "left_out_of_totals", wording.format(**detail), None, detail)
    if gappy := [m.unique_id for m, y in zip(members, grid.y, strict=True) if np.isnan(y).any()]:
        detail = {"count": len(gappy), "names": name_list(gappy)}
        wording = (
            "In the totals' history, estimates stand in for the gaps of {count} series: {names}."
        )
        yield Finding("info", "gaps_in_totals", wording.format(**detail), None, detail)
    for member, stopped in zip(members, grid.stopped, strict=True):
        if stopped:
            detail = {"last": period_label(member.ds[-1], member.frequency)}
            wording = (
                "The series ends in {last}, and is taken to have stopped: it counts as zero in "
                "its totals from then on, and its forecast is zero."
            )
            message = wording.format(**detail)
            yield Finding("warning", "member_stopped", message, member.unique_id, detail)
