"""docs/store.md names every table and column, and its queries run."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prever.flows import run
from prever.tasks.schemas import TABLES
from prever.tasks.store import Manifest, Store

PAGE = (Path(__file__).parents[3] / "docs" / "store.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^##+ `?([^`\n]+)`?\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S))
VIEWS = ("runs", "track_record", "override_record", "value_added")
QUERIES = re.findall(r"```sql\n(.*?)```", PAGE, re.S)


def documented(section):
    first_cells = re.findall(r"^\| (`.*?) \|", SECTIONS[section], re.M)
    return sorted(re.findall(r"`(\w+)`", " ".join(first_cells)))


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    y = 100 + np.random.default_rng(0).normal(size=60)
    y[-1] += 20
    data = pd.DataFrame({"ds": pd.date_range("2020-01", periods=60, freq="MS"), "y": y})
    for length in (58, 60):
        run(data[:length], store=store, models="theta", workers=1)
    with Store(store).connect() as connection:
        yield connection


def test_the_page_has_exactly_the_tables_and_their_columns():
    names = re.findall(r"^### `(\w+)`", PAGE, re.M)
    assert sorted(names) == sorted([*TABLES, *VIEWS])
    assert {name: documented(name) for name in TABLES} == {
        name: sorted(columns) for name, columns in TABLES.items()
    }


def test_the_page_has_the_fields_of_the_manifest():
    assert documented("The manifest") == sorted(Manifest.model_fields)


@pytest.mark.parametrize("view", VIEWS)
def test_the_page_has_the_columns_of_the_views(connection, view):
    assert documented(view) == sorted(connection.sql(f"FROM {view}").columns)


@pytest.mark.parametrize(
    ("table", "column"),
    [(t, "test") for t in ("stationarity", "diagnostics", "comparisons")]
    + [("accuracy", "metric")],
)
def test_the_page_names_the_tests_and_metrics_that_a_run_stores(connection, table, column):
    stored = {name for (name,) in connection.sql(f"SELECT {column} FROM {table}").fetchall()}
    assert stored
    assert stored <= set(re.findall(r"`(\w+)`", SECTIONS[table]))


def test_every_query_returns_rows(connection):
    assert QUERIES
    for query in QUERIES:
        assert connection.sql(query).fetchall(), query
