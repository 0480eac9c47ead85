"""The time of day and the zone that follow a date."""

import re

import numpy as np
import pyarrow as pa

from ...calendar import DAY, SECOND
from ..cells.arrow import Ints, Texts, as_texts, compute, matches
from .labels import WITH_TIME

NO_OFFSET = np.iinfo(np.int32).min
_ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "BST", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    **{"EEST": 3, "BRT": -3, "BRST": -2, "AEST": 10, "AEDT": 11},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}


def split_times(texts: Texts) -> tuple[Texts, Ints, Ints | None]:
    """The day's text, the time of day (negative if impossible) and the offset from UTC."""
    parts = compute.extract_regex(texts, WITH_TIME)
    if parts.null_count == len(parts):
        return texts, np.zeros(len(texts), np.int64), None

    def field(name: str) -> Texts:
        return compute.struct_field(parts, name).fill_null("")

    hour, minute, second = (
        np.asarray(compute.utf8_lpad(field(name), 1, "0").cast(pa.int64()))
        for name in ("hour", "minute", "second")
    )
    morning, evening = matches(field("half"), "^[Aa]"), matches(field("half"), "^[Pp]")
    hour = np.where(morning | evening, hour % 12 + 12 * evening, hour)
    time = (hour * 3600 + minute * 60 + second) * SECOND
    time[(time > DAY) | (minute > 59) | (second > 60)] = -1
    zones = compute.binary_join_element_wise(field("zone"), field("offset"), as_texts([""])[0])
    zones = zones.dictionary_encode()
    shifts = np.array([_offset(zone) for zone in zones.dictionary.to_pylist()], np.int32)
    offset = shifts[np.asarray(zones.indices)] if (shifts != NO_OFFSET).any() else None
    return compute.coalesce(compute.struct_field(parts, "day"), texts), time, offset


def _offset(zone: str) -> int:
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return _ZONE_HOURS[zone] * 3600 if zone in _ZONE_HOURS else NO_OFFSET
