"""Writes the bundled daily example. Every number in it is made up."""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd

DATA = Path(__file__).parents[1] / "data"

rng = np.random.default_rng(0)
days = pd.date_range("2022-01-01", "2025-03-31")
names = days.map(holidays.country_holidays("BR", "SP", language="en_US").get)
starts = pd.date_range("2022-02-10", "2025-04-30", freq="77D")
events = pd.DataFrame({"name": "Promotion", "ds": starts, "end": starts + pd.Timedelta(days=2)})
promoted = np.any([(days - start).days.isin(range(3)) for start in starts], axis=0)

sales = 400 * np.exp(np.cumsum(rng.normal(0.0001, 0.002, len(days))))
sales *= np.array([0.9, 0.9, 0.95, 1.0, 1.15, 1.3, 0.8])[days.day_of_week]
sales *= np.select(
    [names == "Good Friday", names == "Christmas Day", names.notna()], [0.22, 0, 0.6], 1
)
sales *= np.where(promoted, 1.35, 1) * np.where(days.day == 5, 1.15, 1)
sales *= np.where((days.month == 12) & (days.day >= 17) & (days.day <= 23), 1.5, 1)
sales *= np.exp(rng.normal(0, 0.04, len(days)))

events.loc[len(events)] = ["Street fair", pd.Timestamp("2025-04-26"), pd.NaT]
events.to_csv(DATA / "made_up_shop_events.csv", index=False)
pd.DataFrame({"ds": days, "sales": sales.round().astype(int)}).to_csv(
    DATA / "made_up_shop.csv", index=False
)
