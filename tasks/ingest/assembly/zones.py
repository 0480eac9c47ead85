"""The time zone behind a series' offsets from UTC, which tells when its clock will change next."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ...calendar import SECOND
from ..cells.arrow import Ints

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = 86_400


def zone_of(utc: Ints, offsets: Ints) -> str | None:
    """`utc` ascends, in microseconds. None where no zone has those offsets at those instants."""
    changes = np.flatnonzero(np.diff(offsets))
    telling = np.unique(np.r_[0, changes[:40], changes[-40:], changes[-40:] + 1, len(utc) - 1])
    return _zone(
        tuple(zip((utc[telling] // SECOND).tolist(), offsets[telling].tolist(), strict=True))
    )


@cache
def _zone(seen: tuple[tuple[int, int], ...]) -> str | None:
    """Of the zones that fit, one whose next year is that of most of them."""
    fitting = [
        zone
        for zone in map(ZoneInfo, sorted(name for name in available_timezones() if "/" in name))
        if all(_offset(zone, at) == offset for at, offset in seen)
    ]
    year = range(seen[-1][0], seen[-1][0] + 370 * _DAY, _DAY)
    futures = [tuple(_offset(zone, at) for at in year) for zone in fitting]
    return fitting[futures.index(Counter(futures).most_common(1)[0][0])].key if fitting else None


def _offset(zone: ZoneInfo, at: int) -> int:
    offset = (_EPOCH + timedelta(seconds=at)).astimezone(zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0
