"""What a series can borrow from those that share its labels: a season and a spread."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..interface import Array
from .view import Borrowed

_PANEL_COUNTS_FOR = 1.0
_FEWEST_LENDERS = 3  # with fewer, a series would be trained on its own later season
_MOST_KEYS, _MOST_LABELS = 4, 60


class Relatives:
    """Sums over the series, for the whole panel and for each label of each key column."""

    def __init__(self) -> None:
        self.count, self.observations = 0, 0
        self._whole: Array | float = 0.0
        self._sums: dict[tuple[str, str], Array | float] = defaultdict(float)
        self._labels: dict[str, dict[str, int]] = defaultdict(dict)

    def add(self, keys: Mapping[str, str], observations: int, own: Borrowed | None) -> None:
        self.count, self.observations = self.count + 1, self.observations + observations
        for key, label in keys.items():
            self._labels[key].setdefault(label, len(self._labels[key]))
        if own is not None:
            values = np.array([1.0, own.spread, *own.season])
            self._whole = self._whole + values
            for label in keys.items():
                self._sums[label] = self._sums[label] + values

    def lent_to(self, keys: Mapping[str, str]) -> Borrowed | None:
        """The labels that set their series most apart count the most."""
        if isinstance(self._whole, float):
            return None
        whole = np.asarray(self._whole) / np.asarray(self._whole)[0]
        sums = [
            self._sums[label] + _PANEL_COUNTS_FOR * whole
            for label in keys.items()
            if label in self._sums and np.asarray(self._sums[label])[0] >= _FEWEST_LENDERS
        ]
        means = np.array([whole, *(each / each[0] for each in sums)])
        apart = ((means - whole) ** 2).sum(axis=1) + 1e-12
        mean = apart @ means / apart.sum()
        return Borrowed(mean[2:], float(mean[1]))

    def codes(self, keys: Mapping[str, str]) -> list[float]:
        """A number for each key column that groups the series; NaN for a label not yet seen."""
        useful = [
            (key, labels)
            for key, labels in sorted(self._labels.items())
            if 1 < len(labels) <= min(_MOST_LABELS, self.count / 2)
        ]
        return [labels.get(keys.get(key, ""), np.nan) for key, labels in useful[:_MOST_KEYS]]
