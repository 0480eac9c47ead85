"""The Bayesian dynamic linear model with discount factors and a learned variance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from ..criteria import Candidate, Criterion, Likelihood, ranked_candidates
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from ..optimise import advance, start
from ..regression.terms import Scaling
from .discounting import Posterior
from .dlm_blocks import Blocks, choose_seasons

# The lowest discount that the search considers; a season's is for a whole cycle.
_LOWEST = {"level": 0.1, "growth": 0.9, "regressors": 0.9, "season": 0.3}
# Of the log prior on the trend's rates: a discount of one claims more than any sample can show.
_PRIOR_WEIGHT = 1.0
_SETTLING = 3  # forecasts with fewer degrees of freedom are too erratic to choose by


@dataclass(frozen=True)
class Dlm:
    """What is not given is chosen by predictive likelihood.

    `discounts` fixes those of blocks by name: level, growth, season12 and the like, regressors.
    `priors` gives a mean and a standard deviation in the first period for level, growth or a
    regressor's name; the level is that at the regressors' means. `variance_prior` is an estimate
    of the observation variance and how many observations it is worth. `seasons` fixes the
    seasonal blocks, such as Fourier(3)[12] or dummies[7].
    """

    growth: bool | None = None
    discounts: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    variance_prior: tuple[float, float] | None = None
    criterion: Criterion = "aicc"
    seasons: tuple[str, ...] | None = None

    def fit(self, sample: Sample) -> DlmFit:
        self._check(sample)
        scaling = Scaling.of(sample)
        seasons = choose_seasons(sample, scaling, self.criterion, self.seasons)
        growth = self.growth
        if growth is None and "growth" in {*self.priors, *self.discounts}:
            growth = True
        fits = []
        for has_growth in (False, True) if growth is None else (growth,):
            try:
                fits.append(_estimate(self, Blocks(has_growth, seasons, scaling), sample))
            except ModelError:
                if not fits:
                    raise
        # The largest model starts last, and all are judged on the periods that it forecasts.
        common = ~np.isnan(fits[-1].posterior.log_densities())
        common[: _first_judged(fits[-1].posterior)] = False
        tried = [(fit.spec(), fit.likelihood(common)) for fit in fits]
        best, candidates = ranked_candidates(tried, self.criterion)
        return replace(fits[best], tried=candidates)

    def _check(self, sample: Sample) -> None:
        _enough(sample, 2)
        blocks = [
            "level",
            "growth",
            *(f"season{length:g}" for length in sample.seasons),
            "regressors",
        ]
        for name, discount in self.discounts.items():
            if name not in blocks:
                raise ModelError(f"no block {name!r} to discount; it has {', '.join(blocks)}")
            if not 0.05 <= discount <= 1:
                raise ModelError(f"a discount must be from 0.05 to 1; {name} has {discount:g}")
        for name, (mean, deviation) in self.priors.items():
            if not (math.isfinite(mean) and 0 <= deviation < math.inf):
                raise ModelError(f"the prior on {name} needs a finite mean and standard deviation")
        if not all(0 < value < math.inf for value in self.variance_prior or ()):
            raise ModelError("the variance's prior needs a positive estimate and a positive weight")


@dataclass(frozen=True, eq=False)
class DlmFit(Fitted):
    model: Dlm
    blocks: Blocks
    y: Array
    design: Array
    posterior: Posterior
    tried: tuple[Candidate, ...] = ()

    def spec(self) -> str:
        return str(self.blocks)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        scaling = self.blocks.scaling
        mean, spread = self.posterior.forecast(self.blocks.design(len(self.y), horizon, x))
        df = float(self.posterior.dfs[-1])
        return Forecast(scaling.centre + scaling.unit * mean, scaling.unit * np.sqrt(spread), df)

    def update(self, sample: Sample) -> DlmFit:
        y, design = self.blocks.scaling.target(sample), self.blocks.design(0, len(sample), sample.x)
        posterior = self.posterior.dynamics.filter(y, design, self.posterior.rates)
        return replace(self, y=y, design=design, posterior=posterior)

    def refit(self, sample: Sample) -> DlmFit:
        _enough(sample, 2)
        blocks = replace(self.blocks, scaling=Scaling.of(sample))
        return _estimate(self.model, blocks, sample, self.posterior.rates)

    def innovations(self) -> Array:
        # Over the last estimate of the variance: the early ones would give heavy tails.
        posterior = self.posterior
        return posterior.errors / np.sqrt(posterior.spreads * posterior.learned[-1])

    def parameters(self) -> tuple[Parameter, ...]:
        """The discounts and the variance, then the states in the period after the last."""
        posterior = self.posterior
        variance, df = float(posterior.learned[-1]), float(posterior.dfs[-1])
        rows = [
            Parameter(f"discount_{name}", 1 / (1 + rate))
            for name, rate in zip(self.blocks.sizes(), posterior.rates.tolist(), strict=True)
        ]
        irregular = variance * self.blocks.scaling.unit**2
        rows.append(Parameter("sigma2_irregular", irregular, irregular * math.sqrt(2 / df)))
        for name, (i, offset, factor) in self.blocks.named_states().items():
            error = factor * math.sqrt(variance * posterior.covariance[i, i])
            rows.append(Parameter(name, offset + factor * float(posterior.state[i]), error))
        return tuple(rows)

    def likelihood(self, periods: np.ndarray | None = None) -> Likelihood:
        """The predictive one, which has paid for the states; only the discounts count."""
        densities = self.posterior.log_densities()
        densities = (
            densities[_first_judged(self.posterior) :] if periods is None else densities[periods]
        )
        count = int(np.count_nonzero(~np.isnan(densities)))
        loglik = float(np.nansum(densities)) - count * math.log(self.blocks.scaling.unit)
        return Likelihood(loglik, len(self.blocks.sizes().keys() - self.model.discounts) + 1, count)

    def sigma2(self) -> float:
        posterior = self.posterior
        spread = posterior.spreads[~np.isnan(posterior.errors)][-1]
        return float(spread * posterior.learned[-1]) * self.blocks.scaling.unit**2

    def components(self) -> Mapping[str, Array]:
        """As they were known in each period; NaN until the filter has started."""
        dynamics, blocks = self.posterior.dynamics, self.blocks
        path = dynamics.filter(self.y, self.design, self.posterior.rates, keep_path=True).path
        path[: max(dynamics.undiscounted - 1, 0)] = np.nan
        unit, first = blocks.scaling.unit, 1 + blocks.growth
        paths = {"level": blocks.scaling.centre + unit * path[:, 0]}
        if blocks.growth:
            paths["slope"] = unit * path[:, 1]
        if blocks.seasons:
            columns = slice(first, path.shape[1] - len(blocks.scaling.x_names))
            paths["seasonal"] = unit * (path * self.design)[:, columns].sum(axis=1)
        for name, (index, _, factor) in list(blocks.named_states().items())[first:]:
            paths[f"coefficient of {name}"] = factor * path[:, index]
        return paths


def _enough(sample: Sample, needed: int) -> None:
    if len(sample.observed) < needed:
        raise ModelError(f"needs at least {needed} observations, and has {len(sample.observed)}")


def _first_judged(posterior: Posterior) -> int:
    settled = int(np.searchsorted(posterior.dfs, _SETTLING))
    return max(settled, posterior.dynamics.undiscounted)


def _estimate(model: Dlm, blocks: Blocks, sample: Sample, previous: Array | None = None) -> DlmFit:
    names, n = list(blocks.sizes()), len(sample)
    dynamics = blocks.dynamics(sample, model.priors, model.variance_prior)
    vague = len(dynamics.means) - len(model.priors)
    _enough(sample, vague + max(_SETTLING - int(dynamics.df), 0) + 2)
    y, design = blocks.scaling.target(sample), blocks.design(0, n, sample.x)
    cycles = {f"season{season.length:g}": season.length for season in blocks.seasons}
    lowest = [_LOWEST.get(name) or _LOWEST["season"] ** (1 / cycles[name]) for name in names]
    free = np.array([name not in model.discounts for name in names])
    highest = (1 / np.array(lowest) - 1)[free]
    rates = np.array([1 / model.discounts.get(name, 1.0) - 1 for name in names])

    first = _first_judged(dynamics.filter(y, design, rates))
    if np.isnan(y[first:]).all():
        raise ModelError("needs more than one cycle of its longest season")
    shares = np.array([0.03 if name == "level" else 0.15 for name in names])[free]
    if previous is not None:
        shares = np.clip(previous[free] / highest, 0.002, 0.98)
    trend = np.isin(names, ("level", "growth"))[free]
    x = special.logit(shares) / 3  # in thirds, the curvature is of order one
    search, searching = start(x, 50, 0.05 / n), True
    while True:
        rates[free] = highest * special.expit(3 * x)
        posterior = dynamics.filter(y, design, rates)
        if not searching:
            return DlmFit(model, blocks, y, design, posterior)
        densities = posterior.log_densities()[first:]
        densities = densities[~np.isnan(densities)]
        if not len(densities):
            raise ModelError("there are too few observations to tell its terms apart")
        prior = _PRIOR_WEIGHT * float(special.log_expit(3 * x[trend]).sum())
        searching = advance(search, x, -(float(densities.sum()) + prior) / len(densities))
