"""A small made-up hierarchy, and the check that a table adds up."""

import numpy as np
import pandas as pd
from stages import seasonal

QUICK = {"models": "theta,drift", "origins": 10}
SHOPS = {"a": "North", "b": "North", "c": "North", "d": "South", "e": "South", "f": "West"}


def shops(n=50):
    """Six shops in three states, of which one has a single shop. It ends in February 2024."""
    ds = pd.date_range(end="2024-02-01", periods=n, freq="MS")
    return pd.concat(
        (
            pd.DataFrame({"state": state, "shop": shop, "ds": ds, "y": seasonal(n, seed, 4) * size})
            for seed, (shop, state) in enumerate(SHOPS.items())
            for size in [1.7**seed]
        ),
        ignore_index=True,
    )


def assert_adds_up(tables, table, by, column="forecast"):
    rows, links = tables[table], tables["hierarchy"]
    rows = rows[rows.model == "final"] if "model" in rows else rows
    members = links.merge(rows.rename(columns={"unique_id": "member"}), on="member")
    sums = members.groupby(["unique_id", *by])[column].sum()
    own = rows.set_index(["unique_id", *by])[column].sort_index()
    assert len(own) and own.index.equals(sums.index)
    np.testing.assert_allclose(own, sums, rtol=1e-12, atol=1e-9)
