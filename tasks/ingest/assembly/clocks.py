"""Time zones: days keep their local date, and times within a day stay evenly spaced."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...calendar import DAY, SECOND, TIMESTAMP, spacing_of
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..dates.times import NO_OFFSET
from ..layouts.records import Records
from ..notes import Notes
from ..panel import Clock
from .zones import zone_of

_HOUR = 3600 * SECOND


@dataclass(frozen=True, eq=False)
class Instants:
    """Each record's time as it is stored; and its offset from UTC, where a wall clock matters."""

    at: Ints
    offset: Ints | None = None
    in_utc: bool = False

    def clock(self, rows: Ints, zone: str | None) -> Clock | None:
        """That of the series with these records, in order of time. `zone` is the user's word."""
        if self.offset is None or not len(rows := rows[self.offset[rows] != NO_OFFSET]):
            return None
        if zone is None and self.in_utc and np.ptp(self.offset[rows]):
            zone = zone_of(self.at[rows], self.offset[rows])
        return Clock(zone, 0 if self.in_utc else int(self.offset[rows[0]])) if zone else None


def settle_clock(records: Records, options: ReadOptions, notes: Notes) -> Instants:
    """The local time, or UTC where the clock changes within the data."""
    at, offset = records.dates.at, records.dates.offset
    if not records.dates.dated or (offset is None and not options.data_timezone):
        return Instants(at)
    offset = np.full(len(at), NO_OFFSET) if offset is None else offset.astype(np.int64)
    if options.data_timezone:
        at, offset = _in_zone(records, offset, options.data_timezone)
    known = offset != NO_OFFSET
    if not known.any():
        return Instants(at)
    times = np.unique(at % DAY)
    coarse = options.frequency and spacing_of(options.frequency).unit != "second"
    if len(times) <= 2 and not offset[known].any() and _is_midnight_elsewhere(times):
        notes.guess("time_zone", "local midnights written in UTC", "--data-timezone")
        return Instants((at + DAY // 2) // DAY * DAY)
    if coarse or len(times) <= 2 or np.ptp(offset[known]) == 0:
        notes.guess("time_zone", "dates and times are local", "--data-timezone")
        return Instants(at, None if coarse or len(times) <= 2 else offset)
    notes.guess("time_zone", "the clock changes, so times are in UTC", "--data-timezone")
    return Instants(at - np.where(known, offset, offset[known].min()) * SECOND, offset, True)


def _is_midnight_elsewhere(times: Ints) -> bool:
    """22:00 in summer and 23:00 in winter, which no daily reading in UTC would be."""
    return len(times) == 2 and tuple(times // _HOUR) in ((22, 23), (21, 22), (0, 23))


def _in_zone(records: Records, offset: Ints, zone: str) -> tuple[Ints, Ints]:
    at, naive = records.dates.at, offset == NO_OFFSET
    # The hour that comes twice is summer time first, in whichever direction the file runs.
    later = pd.DataFrame({"series": records.series, "at": at}).duplicated().to_numpy()
    newest_first = np.mean(np.diff(at) < 0) > 0.5 if len(at) > 1 else False
    stamps = pd.DatetimeIndex(at.view(TIMESTAMP))
    local = stamps.tz_localize(zone, ambiguous=later == newest_first, nonexistent="shift_forward")
    guessed = local.tz_convert(None).to_numpy(TIMESTAMP).view(np.int64)
    utc = np.where(naive, guessed, at - np.where(naive, 0, offset) * SECOND)
    clock = pd.DatetimeIndex(utc.view(TIMESTAMP), tz="UTC").tz_convert(zone).tz_localize(None)
    wall = clock.to_numpy(TIMESTAMP).view(np.int64)
    return wall, (wall - utc) // SECOND
