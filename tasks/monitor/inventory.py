"""Which series a run holds and how far they reach; and the alerts that follow from that alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import pyarrow as pa

from .alerts import Alert, Subject
from .snapshot import rows

COLUMNS = ["unique_id", "frequency", "last_ds", "status"]


class Reach(NamedTuple):
    frequency: str
    last: int


@dataclass(frozen=True)
class Inventory:
    """`accepted` has the series that went to the models; `set_aside` the others."""

    accepted: Mapping[str, Reach]
    set_aside: frozenset[str]
    dated: bool

    @classmethod
    def of(cls, series: pa.Table) -> Inventory:
        counted = series.set_column(2, "last_ds", series["last_ds"].cast(pa.int64()))
        accepted, set_aside = {}, set()
        for name, frequency, last, status in rows(counted):
            if status == "accepted":
                accepted[name] = Reach(frequency, last)
            else:
                set_aside.add(name)
        return cls(accepted, frozenset(set_aside), pa.types.is_timestamp(series["last_ds"].type))

    @cached_property
    def ends(self) -> dict[str, int]:
        """The latest period of each frequency."""
        ends: dict[str, int] = {}
        for frequency, last in self.accepted.values():
            ends[frequency] = max(last, ends.get(frequency, last))
        return ends

    def shares(self, other: Inventory, name: str) -> bool:
        """Whether the series is in both, on the same calendar."""
        here, there = self.accepted.get(name), other.accepted.get(name)
        return bool(here and there and here.frequency == there.frequency)

    def against(self, other: Inventory) -> Literal["ahead", "level", "behind", "unrelated"]:
        """By a vote of the shared series, so that one stray date cannot turn the clock."""
        gains = [
            reach.last - other.accepted[name].last
            for name, reach in self.accepted.items()
            if self.shares(other, name)
        ]
        if not gains:
            return "unrelated"
        votes = sum((gain > 0) - (gain < 0) for gain in gains)
        return "ahead" if votes > 0 else "behind" if votes < 0 else "level"

    def subject(self, name: str, level: float = 0.0) -> Subject:
        return Subject(name, self.accepted[name].frequency, self.dated, level)


def comings_and_goings(
    old: Inventory, new: Inventory, forecast_before: set[str], forecast_now: set[str]
) -> list[Alert]:
    alerts = []
    for name in forecast_before - forecast_now:
        present = name in new.accepted or name in new.set_aside
        why = "could not be forecast; see its findings" if present else "is no longer in the input"
        detail = {"reason": "no_forecast" if present else "absent"}
        alerts.append(Alert("series_vanished", name, f"The series {why}.", detail=detail))
    for name in forecast_now - forecast_before:
        message = "The series has a forecast, and had none in the earlier run."
        alerts.append(Alert("series_appeared", name, message, new.accepted[name].last))
    for name in forecast_now & forecast_before:
        was, now = old.accepted[name], new.accepted[name]
        if was.frequency != now.frequency:
            message = f"The series was {was.frequency} and is now {now.frequency}."
            detail = {"old": was.frequency, "new": now.frequency}
            alerts.append(Alert("frequency_changed", name, message, now.last, detail))
    return alerts


def stalled(old: Inventory, new: Inventory) -> list[Alert]:
    """Series that were up to date, and stood still while others of their frequency moved on."""
    still: dict[str, list[str]] = {}
    moved: set[str] = set()
    for name, (frequency, last) in new.accepted.items():
        if new.shares(old, name) and old.accepted[name].last == old.ends[frequency]:
            if last > old.accepted[name].last:
                moved.add(frequency)
            else:
                still.setdefault(frequency, []).append(name)
    alerts = []
    for name in (name for frequency in moved for name in still.get(frequency, ())):
        subject, last = new.subject(name), new.accepted[name].last
        message = f"The series still ends in {subject.label(last)}, while others have moved on."
        alerts.append(Alert("series_stalled", name, message, last, {"last": subject.raw(last)}))
    return alerts


def stale_input(inventory: Inventory, since: str) -> Alert:
    name = max(inventory.accepted, key=lambda name: (inventory.accepted[name].last, name))
    subject, last = inventory.subject(name), inventory.accepted[name].last
    return Alert(
        "stale_input",
        None,
        f"The input has not advanced since the last scheduled run ({since}): it ends in "
        f"{subject.label(last)}. Check that the source is being updated.",
        last,
        {"last": subject.raw(last), "since": since},
    )
