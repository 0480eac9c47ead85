"""Writes the two monthly examples of the walk-throughs. Every number in them is made up."""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd

DATA = Path(__file__).parents[1] / "data"

rng = np.random.default_rng(0)

months = pd.date_range("2020-01", "2025-01", freq="MS").to_numpy("datetime64[D]")
days_off = list(holidays.country_holidays("BR", "SP", years=range(2020, 2025)))
working_days = np.busday_count(months[:-1], months[1:], holidays=days_off)
sizes = {("Coast", "Santos"): 40, ("Coast", "Ubatuba"): 15, ("Inland", "Campinas"): 70}
depots = [
    pd.DataFrame({"region": region, "depot": depot, "month": months[:-1], "pallets": pallets})
    for (region, depot), size in sizes.items()
    for level in [size * np.exp(np.cumsum(rng.normal(0.003, 0.01, 60)) + rng.normal(0, 0.02, 60))]
    for pallets in [(level * working_days).round().astype(int)]
]
pd.concat(depots).to_csv(DATA / "made_up_depots.csv", index=False)

# A point more of interest costs 4 thousand cars, three months later.
months = pd.date_range("2013-01", "2025-12", freq="MS")
rate = (9 + np.cumsum(rng.choice([-0.5, -0.25, 0, 0.25, 0.5], len(months) + 3))).clip(2)
rate[-12:] = rate[-13]
cars = 220 - 4 * rate[:-3] + 12 * np.sin(2 * np.pi * (months.month.to_numpy() - 7) / 12)
cars += np.cumsum(rng.normal(0, 0.5, len(months))) + rng.normal(0, 1, len(months))
cars[-12:] = np.nan
table = pd.DataFrame({"month": months, "cars": cars.round(1), "rate": rate[3:]})
table.to_csv(DATA / "made_up_cars.csv", index=False)
