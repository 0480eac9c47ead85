"""What the nodes of a hierarchy have observed."""

from dataclasses import dataclass

from ..calendar.almanac import Mask
from ..interface import Array


@dataclass(frozen=True, eq=False)
class Past:
    """`y` is (nodes, periods), and NaN in gaps and before a start.

    `informed` marks the bottom series whose models know of events or regressors.
    """

    y: Array
    season: int
    informed: Mask
