"""West and Harrison's Bayes-factor monitor of standardised one-step errors.

Each error weighs the model against an alternative whose variance is 1/rho times as large.
Factors are kept as logarithms, because a gross error would underflow them.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Evidence:
    """The cumulative factor L of the latest `run_length` errors; below 1 it doubts the model."""

    log_factor: float = 0.0
    run_length: int = 0


@dataclass(frozen=True)
class Signal:
    """Positions in the errors: where the signal came, and where its evidence began."""

    kind: Literal["outlier", "change"]
    at: int
    began: int


@dataclass(frozen=True)
class BayesMonitor:
    """Signals where L falls below `tau`, or stays below 1 for more than `longest_run` errors."""

    rho: float = 0.1
    tau: float = 0.05
    longest_run: int = 4

    def __post_init__(self) -> None:
        if not (0 < self.rho < 1 and 0 < self.tau < 1 and self.longest_run >= 1):
            raise ValueError("rho and tau must lie between 0 and 1, and longest_run be positive")

    @property
    def outlier_bound(self) -> float:
        """The size of error that signals on its own."""
        return math.sqrt(-(2 * math.log(self.tau) + math.log(self.rho)) / (1 - self.rho))

    def weigh(self, evidence: Evidence, error: float) -> Evidence:
        log_factor = -0.5 * (math.log(self.rho) + (1 - self.rho) * error * error)
        if evidence.log_factor < 0:
            return Evidence(evidence.log_factor + log_factor, evidence.run_length + 1)
        return Evidence(log_factor, 1)

    def signals(self, evidence: Evidence) -> bool:
        drawn_out = evidence.run_length > self.longest_run and evidence.log_factor < 0
        return drawn_out or evidence.log_factor < math.log(self.tau)

    def scan(self, errors: Iterable[float]) -> list[Signal]:
        """Every signal in a sequence, starting afresh after each. NaN is passed over."""
        found = []
        evidence, began = Evidence(), 0
        for at, error in enumerate(errors):
            if math.isnan(error):
                continue
            evidence = self.weigh(evidence, error)
            if evidence.run_length == 1:
                began = at
            if self.signals(evidence):
                found.append(Signal("outlier" if began == at else "change", at, began))
                evidence = Evidence()
        return found
