"""Rows of the effects of regressors and events, and of the future that the forecast assumes."""

from ...models.preparation.history import Prepared
from ..batch.series import Series
from ..rows import Rows


def add_effects(effects: Rows, assumptions: Rows, series: Series, latest: Prepared) -> None:
    """A regressor or event that has no estimate gets a row without one."""
    history, found = series.history, latest.sample.effects
    proportional = bool(found and found.proportional)
    for kind, names, slopes in (
        ("regressor", history.x_names, found.slopes if found else ()),
        ("event", history.events, found.events if found else ()),
    ):
        for name in names:
            own = [(s.lag, s.estimate, s.std_error) for s in slopes if s.regressor == name]
            for lag, estimate, std_error in sorted(own) or [(0, None, None)]:
                effects.add(
                    series.unique_id,
                    driver=f"{kind}: {name}",
                    lag=lag,
                    estimate=estimate,
                    std_error=std_error,
                    proportional=proportional,
                )
    if (ahead := latest.assumed) is not None:
        for name, values in zip(history.x_names, ahead.T, strict=True):
            driver = f"regressor: {name}"
            assumptions.add(series.unique_id, ds=series.future_ds, driver=driver, value=values)
