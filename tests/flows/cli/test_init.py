"""`prever init`."""

import shutil
import tomllib
from pathlib import Path

import pytest

from prever.flows.cli import main
from prever.tasks.ingest import read_panel
from prever.tasks.settings.loading import load_settings

INPUTS = sorted((Path(__file__).parents[2] / "tasks/ingest/inputs").glob("*.csv"))


@pytest.mark.parametrize("path", INPUTS, ids=lambda path: path.stem)
def test_the_config_reads_the_same_data_from_any_folder(path, tmp_path):
    config, source = tmp_path / "jobs" / "prever.toml", shutil.copy(path, tmp_path / 'a "b".csv')
    config.parent.mkdir()
    assert main(["init", str(source), "--output", str(config)]) == 0
    settings = load_settings(config, {})
    assert read_panel(settings.input, settings).digest() == read_panel(path).digest()
    assert {"layout", "frequency"} <= set(tomllib.loads(config.read_text("utf-8"))["reading"])
    assert main(["init", str(source), "--output", str(config)]) == 2


def test_next_months_file_is_not_read_another_way(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    file, check = Path("sales.csv"), ["check", "sales.csv", "--tidy", "--config", "prever.toml"]
    file.write_text("day,sales\n" + "".join(f'{d}/01/2024,"1.{d}0,5"\n' for d in range(11, 20)))
    assert main(["init", "sales.csv"]) == 0
    # Alone, this would be the first of each month, with values near one.
    file.write_text("day,sales\n" + "".join(f"0{d}/01/2024,1.{d}00\n" for d in range(1, 9)))
    capsys.readouterr()
    assert main(check) == 0
    assert ",2024-01-02,1200.0" in capsys.readouterr().out
    file.write_text(file.read_text().replace("sales", "costs"))
    assert main(check) == 2
