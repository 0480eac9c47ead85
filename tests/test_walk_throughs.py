"""Each walk-through's files are saved, and its commands run, in the order of the page."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prever.flows.cli import main
from prever.tasks.store import Store

ROOT = Path(__file__).parents[1]
_, PLANNER, ECONOMIST = (ROOT / "docs/walk-throughs.md").read_text("utf-8").split("\n## ")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    def follow(text):
        for name, kind, block in re.findall(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", text, re.S):
            if kind != "sh":
                Path(name).write_text(block, "utf-8")
            for line in block.splitlines() if kind == "sh" else ():
                assert main(shlex.split(line)[1:]) == 0, line
        return Store("data/store")

    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for example in (ROOT / "data").glob("made_up_*.csv"):
        shutil.copy(example, "data")
    return follow


def test_a_planners_month(follow):
    store = follow(PLANNER)
    delivered = pd.read_csv("outbox/depots/forecasts.csv").pivot(
        index="ds", columns="unique_id", values="forecast"
    )
    said = store.table("forecasts", store.latest().revises, "[region=Coast]").query(
        "model == 'final'"
    )
    assert delivered["Inland / Campinas"].iloc[2] == 2000
    coast = delivered["Coast / Santos"] + delivered["Coast / Ubatuba"]
    np.testing.assert_allclose(coast, said.forecast * [0.9, 0.9, 1, 1, 1, 1])
    assert "calendar: working days" in set(store.table("drivers").driver)


def test_an_economists_question(follow, capsys):
    store = follow(ECONOMIST)
    assert "Ljung" in capsys.readouterr().out
    base = store.table("forecasts").query("model == 'final'").forecast.to_numpy()
    tighter = store.table("scenarios").query("scenario == 'Tighter'").forecast.to_numpy()
    np.testing.assert_allclose(tighter - base, [0] * 3 + [-8] * 9, atol=1)
