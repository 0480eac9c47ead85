"""Real runs of the pipeline, shared by the report's tests."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reported import HOSTILE, Page
from stages import panel_of, seasonal

from prever.flows import run
from prever.tasks.report import write_report
from prever.tasks.store import Store


@dataclass(frozen=True)
class Job:
    """Two monthly runs. In the second, Jumps has an outlier and Revised has a new past."""

    store: Store
    first: str
    second: str
    folder: Path

    def table(self, name, series, run_id=None, **equal):
        rows = self.store.table(name, run_id or self.second, [series])
        for column, value in equal.items():
            rows = rows[rows[column] == value]
        return rows

    def final(self, series, run_id=None):
        return self.table("forecasts", series, run_id, model="final").sort_values("ds")


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("job"), np.random.default_rng(3)
    gappy = seasonal(84, 4)
    gappy[[20, 80]] = np.nan
    series = {
        "Vendas São Paulo": 1000 * seasonal(84),
        "Jumps": seasonal(84, 1) + 40 * (np.arange(84) == 83),
        "Revised": seasonal(84, 2),
        "Gappy": gappy,
        "Tiny": 1e-9 * seasonal(84, 5),
        "Constant": np.full(84, 7.25),
        "Repeats": np.tile(np.arange(1.0, 13), 7),
        "Falling": 5 - np.arange(84) / 4 + rng.normal(size=84),
        **{name: seasonal(84, 10 + seed) for seed, name in enumerate(HOSTILE)},
    }
    late = [
        panel_of(start="2016-08-01", Short=[5.0, 7, 6, 9, 8]),
        panel_of(start="2016-12-01", Lone=[1.0]),
    ]
    data = pd.concat([panel_of(**series), *late], ignore_index=True)
    settings = {"store": folder / "store", "workers": 1, "models": "arima,ets,theta"}
    first = run(data, as_of="2016-11", **settings)["series"]["run_id"][0]
    data.loc[(data.unique_id == "Revised") & (data.ds == "2014-03-01"), "y"] = 130.0
    second = run(data, **settings)["series"]["run_id"][0]
    return Job(Store(folder / "store"), first, second, folder)


@pytest.fixture(scope="session")
def files(job):
    return write_report(job.store.path, job.second, job.folder / "reports")


@pytest.fixture(scope="session")
def page(files):
    return Page(files.html)


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable)
        yield chromium
        chromium.close()
