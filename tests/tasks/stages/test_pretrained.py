"""The pretrained member. Most of these tests need the extra, and fetch the real model."""

import socket
import sys
from importlib import util
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from operating import execute, isolated
from stages import panel_of, run_stages, seasonal

from prever.flows import run
from prever.tasks.errors import UserError
from prever.tasks.learning import pretrained
from prever.tasks.store import Store

needs_the_extra = pytest.mark.skipif(not util.find_spec("chronos"), reason="needs the extra")
QUICK = {"models": "theta", "pretrained": True, "horizon": 6, "origins": 9}
DATA = panel_of(wave=seasonal(72), large=1e9 + seasonal(72, 1), flat=np.full(72, 3.0))


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr(pretrained.util, "find_spec", lambda name: None)
    with pytest.raises(UserError, match="--extra pretrained"):
        run_stages(DATA, **QUICK)


def test_a_plain_run_imports_no_pytorch(tmp_path):
    code = "import sys, prever.flows.pipeline; sys.exit('torch' in sys.modules)"
    assert execute(sys.executable, "-c", code, cwd=tmp_path, env=isolated(tmp_path)).returncode == 0


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pretrained")
    run(DATA, store=folder, workers=1, **QUICK)
    return Store(folder)


def chronos(table):
    return table.query("model == 'chronos'").drop(columns="run_id", errors="ignore")


@needs_the_extra
def test_it_forecasts_a_known_wave_at_any_level(store):
    truth, forecasts = seasonal(78, noise=0)[-6:], chronos(store.table("forecasts"))
    for name, level in (("wave", 0), ("large", 1e9)):
        own = forecasts[forecasts.unique_id == name]
        np.testing.assert_allclose(own.forecast - level, truth, atol=2.5)
        assert (own.lo_95 - level < truth).all() and (truth < own.hi_95 - level).all()
    assert "flat" not in set(forecasts.unique_id)


@needs_the_extra
def test_it_is_raced_like_any_member_and_recorded(store):
    assert chronos(store.table("backtest")).cutoff.nunique() == 9
    assert len(chronos(store.table("mcs"))) == 2
    assert chronos(store.table("weights")).query("method == 'final'").weight.min() > 0.2
    name, revision = store.latest().versions["pretrained"].split("@")
    assert name == "amazon/chronos-2" and len(revision) == 40
    (warning,) = store.table("validation").query("check == 'pretrained'").itertuples()
    assert warning.severity == "warning" and "may have been trained on" in warning.message


@needs_the_extra
def test_a_folder_gives_the_same_and_the_future_moves_nothing(store):
    from huggingface_hub import hf_hub_download

    folder = Path(hf_hub_download("amazon/chronos-2", "config.json")).parent
    changed = DATA.assign(y=DATA.y.mask(DATA.ds > "2015-09-01", -DATA.y))
    tables = run_stages(changed, **QUICK, pretrained_model=str(folder))
    found, expected = (
        chronos(table).query("cutoff <= '2015-09-01'").drop(columns="y").reset_index(drop=True)
        for table in (tables["backtest"], store.table("backtest"))
    )
    assert len(found) > 50
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


@needs_the_extra
def test_without_the_network_or_a_model_the_message_says_what_to_do(tmp_path):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        hub = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        env = isolated(tmp_path, HF_ENDPOINT=hub, HF_HOME=str(tmp_path / "hub"))
        command = ["prever", "run", "data.csv", "--direct", "--pretrained"]
        done = execute(*command, cwd=tmp_path, env=env)
    assert done.returncode == 2 and "--pretrained-model" in done.stderr, done.stderr
    (tmp_path / "config.json").write_text("{}")
    with pytest.raises(UserError, match="cannot be loaded"):
        run_stages(DATA, **QUICK, pretrained_model=str(tmp_path))
