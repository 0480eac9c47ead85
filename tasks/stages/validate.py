"""The validate stage: accepts each series or sets it aside, and deals them into batches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..batch.admission import SeriesAsRead, admit
from ..batch.series import Batch, Series
from ..errors import UserError
from ..findings import Finding
from ..ingest import Panel
from ..rows import Rows
from ..settings import ForecastOptions

_PERIODS_PER_SERIES = 500
"""A batch of long series holds fewer of them, so that memory and waiting stay bounded."""


@dataclass(frozen=True)
class _Verdict:
    given: SeriesAsRead
    series: Series | None
    findings: list[Finding]


def validate(
    panel_folder: Path, work: Path, options: ForecastOptions, batch_size: int
) -> list[Path]:
    panel = Panel.load(panel_folder)
    from_reader: dict[str | None, list[Finding]] = defaultdict(list)
    for finding in panel.findings:
        from_reader[finding.unique_id].append(finding)

    folders: list[Path] = []
    accepted, first_refusal = 0, None
    for group in _groups(_each_series(panel), batch_size):
        verdicts = []
        for given in group:
            findings = from_reader[given.unique_id]
            series, more = admit(given, options) if len(given.y) else (None, [])
            verdicts.append(_Verdict(given, series, [*findings, *more]))
            accepted += series is not None
            if series is None and first_refusal is None:
                first_refusal = f"{given.unique_id!r}: {_reason(verdicts[-1])}"
        folder = work / f"batch-{len(folders):05d}"
        _write(folder, verdicts, [] if folders else from_reader[None], panel.dated)
        folders.append(folder)
    if not accepted:
        raise UserError(f"No series can be forecast. {first_refusal or 'The input has none.'}")
    return folders


def _each_series(panel: Panel) -> Iterator[SeriesAsRead]:
    ds, y = panel.observations["ds"].to_numpy(), panel.observations["y"].to_numpy(float)
    spans = _spans(panel.observations)
    regressors = panel.regressors.groupby("unique_id", sort=False).indices
    ends: dict[str, Any] = {}
    for name, rows in spans.items():
        frequency, end = panel.frequencies[name], ds[rows.stop - 1]
        ends[frequency] = max(ends.get(frequency, end), end)
    unread = {finding.unique_id for finding in panel.findings if finding.severity == "error"}
    for name in sorted(spans.keys() | {name for name in unread if name is not None}):
        rows, frequency = spans.get(name, slice(0, 0)), panel.frequencies.get(name, "unknown")
        own = panel.regressors.iloc[regressors[name]] if name in regressors else None
        yield SeriesAsRead(name, frequency, ds[rows], y[rows], own, ends.get(frequency))


def _spans(observations: pd.DataFrame) -> dict[str, slice]:
    codes, names = pd.factorize(observations["unique_id"])
    edges = np.append(np.flatnonzero(np.diff(codes, prepend=-1)), len(codes))
    return {name: slice(edges[i], edges[i + 1]) for i, name in enumerate(names)}


def _groups(series: Iterator[SeriesAsRead], batch_size: int) -> Iterator[list[SeriesAsRead]]:
    group: list[SeriesAsRead] = []
    periods = 0
    for given in series:
        group.append(given)
        periods += len(given.y)
        if len(group) >= batch_size or periods >= batch_size * _PERIODS_PER_SERIES:
            yield group
            group, periods = [], 0
    if group:
        yield group


def _reason(verdict: _Verdict) -> str:
    return " ".join(finding.message for finding in verdict.findings if finding.severity == "error")


def _write(
    folder: Path, verdicts: Sequence[_Verdict], about_input: list[Finding], dated: bool
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    batch = Batch(folder)
    batch.save("dated", dated)
    batch.save("series", [verdict.series for verdict in verdicts if verdict.series])
    summary, observations, regressors = Rows("series"), Rows("observations"), Rows("regressors")
    for verdict in verdicts:
        given, series = verdict.given, verdict.series
        observations.add(given.unique_id, ds=given.ds, y=given.y)
        if given.regressors is not None:
            columns = {name: given.regressors[name].to_numpy() for name in ("ds", "name", "value")}
            regressors.add(given.unique_id, **columns)
        summary.add(
            given.unique_id,
            frequency=given.frequency,
            season=series.season if series else 1,
            n_periods=len(given.y),
            n_missing=np.isnan(given.y).sum(),
            first_ds=_date(given.ds, 0),
            last_ds=_date(given.ds, -1),
            horizon=series.horizon if series else 0,
            status="accepted" if series else "set_aside",
            reason=None if series else _reason(verdict),
        )
    batch.write("validate", summary, observations, regressors)
    batch.write_findings("validate", [*about_input, *(f for v in verdicts for f in v.findings)])


def _date(ds: NDArray[Any], position: int) -> Any:
    return ds[position] if len(ds) else None
