"""The members of a hierarchy on the periods that they share."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...models.calendar.almanac import Ints, Mask
from ...models.hierarchy.stand_ins import with_stand_ins
from ...models.hierarchy.structure import Structure
from ...models.interface import Array, Periods
from ..batch.admission import SeriesAsRead
from ..calendar import UNDATED, following, period_label, spacing_of
from ..errors import UserError

_LATE_PERIODS, _LATE_DAYS = 2, 14
"""A member that ends no further than this from the last period is late, and has not stopped."""
_MOST_STOOD_IN = 0.2


@dataclass(frozen=True, eq=False)
class Grid:
    """`y` is (members, periods): NaN in gaps, and zero before a start and after a stop.

    Each member has values from its position in `starts` to before that in `ends`.
    """

    ds: Periods
    y: Array
    starts: Ints
    ends: Ints
    stopped: Mask

    def totals(self, structure: Structure, season: int) -> tuple[Array, Array]:
        """Each total's history, and the same without gaps.

        A total has a gap of its own where too much of it would be stand-ins.
        """
        filled, gaps = self.y.copy(), np.isnan(self.y)
        for row in np.flatnonzero(gaps.any(axis=1)):
            own = slice(self.starts[row], None)
            filled[row, own] = with_stand_ins(self.y[row, own], season)
        summing = structure.summing[: structure.n_totals]
        sums, sizes = summing @ filled, np.abs(filled)
        guessed = summing @ (sizes * gaps) > _MOST_STOOD_IN * (summing @ sizes)
        guessed |= summing @ ~gaps == 0
        return np.where(guessed, np.nan, sums), sums


def grid_of(members: Sequence[SeriesAsRead]) -> Grid:
    _check_alike(members)
    frequency, ds = members[0].frequency, _periods(members)
    starts = np.array([ds.searchsorted(member.ds[0]) for member in members])
    ends = starts + np.array([len(member.ds) for member in members])
    late = _LATE_PERIODS
    if frequency != UNDATED:
        late = max(late, int(_LATE_DAYS / spacing_of(frequency).days))
    stopped = len(ds) - ends > late
    y = np.zeros((len(members), len(ds)))
    for row, member in enumerate(members):
        if not np.array_equal(ds[starts[row] : ends[row]], member.ds):
            first = min(members, key=lambda other: other.ds[0])
            raise UserError(
                f"--hierarchy needs series on the same dates. Those of {member.unique_id!r}, "
                f"from {str(member.ds[0])[:16]}, fall between those of {first.unique_id!r}, from "
                f"{str(first.ds[0])[:16]}. Date them alike."
            )
        y[row, starts[row] : ends[row]] = member.y
        y[row, ends[row] :] = 0.0 if stopped[row] else np.nan
    for end, count in Counter(ends[stopped].tolist()).most_common(1):
        if count > 2 * np.count_nonzero(~stopped):
            last, ahead = period_label(ds[end - 1], frequency), members[int(ends.argmax())]
            raise UserError(
                f"{count:,} series end in {last}, and only a few go on, such as "
                f"{ahead.unique_id!r} to {period_label(ds[-1], frequency)}. The hierarchy would "
                f"take the others to have stopped. Give --as-of {last}, or end them with zeros."
            )
    return Grid(ds, y, starts, ends, stopped)


def _check_alike(members: Sequence[SeriesAsRead]) -> None:
    frequencies = {member.frequency: member.unique_id for member in members}
    if len(frequencies) > 1:
        examples = "; ".join(f"{name!r} is {each}" for each, name in sorted(frequencies.items()))
        raise UserError(
            f"--hierarchy needs series of one frequency: {examples}. Bring them to the longest "
            "with --frequency and --aggregate sum, or run them apart."
        )
    if len({member.clock for member in members}) > 1:
        raise UserError(
            "--hierarchy needs series on one clock, and these follow several time zones. "
            "Give one with --data-timezone."
        )


def _periods(members: Sequence[SeriesAsRead]) -> Periods:
    """From the first of any member to the last, including those that none has."""
    first = min(members, key=lambda member: member.ds[0])
    last = max(member.ds[-1] for member in members)
    left = last - first.ds[-1]
    if first.frequency != UNDATED:
        left = 1.1 * (left / np.timedelta64(1, "D")) / spacing_of(first.frequency).days
    later = following(first.ds, first.frequency, math.ceil(left) + 7)
    return np.append(first.ds, later[later <= last])
