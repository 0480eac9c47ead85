"""Time zones: days keep their local date, and times within a day stay evenly spaced."""

import numpy as np
import pandas as pd

from ...calendar import DAY, SECOND, TIMESTAMP, spacing_of
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..dates.times import NO_OFFSET
from ..layouts.records import Records
from ..notes import Notes

_HOUR = 3600 * SECOND


def settle_clock(records: Records, options: ReadOptions, notes: Notes) -> Ints:
    """Each record's instant: the local time, or UTC where the clock changes within the data."""
    at, offset = records.dates.at, records.dates.offset
    if not records.dates.dated or (offset is None and not options.data_timezone):
        return at
    offset = np.full(len(at), NO_OFFSET) if offset is None else offset.astype(np.int64)
    if options.data_timezone:
        at, offset = _in_zone(records, offset, options.data_timezone)
    known = offset != NO_OFFSET
    if not known.any():
        return at
    times = np.unique(at % DAY)
    coarse = options.frequency and spacing_of(options.frequency).unit != "second"
    if len(times) <= 2 and not offset[known].any() and _is_midnight_elsewhere(times):
        notes.guess("time_zone", "local midnights written in UTC", "--data-timezone")
        return (at + DAY // 2) // DAY * DAY
    if coarse or len(times) <= 2 or np.ptp(offset[known]) == 0:
        notes.guess("time_zone", "dates and times are local", "--data-timezone")
        return at
    notes.guess("time_zone", "the clock changes, so times are in UTC", "--data-timezone")
    return at - np.where(known, offset, offset[known].min()) * SECOND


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
