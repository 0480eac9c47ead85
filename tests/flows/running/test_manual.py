"""The pages on settings, operating and Python are complete, and their examples run."""

import re
import shlex
from pathlib import Path

import pytest
from operating import ROOT, write_sales

from prever.flows.cli import COMMANDS
from prever.tasks.settings import Settings
from prever.tasks.store import Store


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def examples(name, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)
    assert found
    return found


def test_every_command_is_listed():
    assert set(re.findall(r"^\| `prever (\w+)", page("settings.md"), re.MULTILINE)) == set(COMMANDS)


def test_every_setting_is_listed_with_its_default():
    listed = dict(
        re.findall(r"^\| `([a-z_]+)` \| (?:`(.*?)` )?\|", page("settings.md"), re.MULTILINE)
    )
    defaults = Settings().model_dump(mode="json")
    assert {name: text.lower() for name, text in listed.items()} == {
        name: "" if value in (None, []) else str(value).lower() for name, value in defaults.items()
    }


def test_every_flag_of_a_run_is_in_its_help(prever):
    flags = set(
        re.findall(r"--([a-z-]+)", prever("run", "--help")[1] + prever("serve", "--help")[1])
    )
    assert {name.replace("_", "-") for name in Settings.model_fields} <= flags


@pytest.mark.parametrize("name", ["settings.md", "operating.md"])
def test_the_commands_run(prever, name):
    write_sales("sales.csv")
    Path("prever.toml").write_text(examples("settings.md", "toml")[0])
    for line in "".join(examples(name, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        status, _, err = prever(*arguments)
        assert (program, status) == ("prever", 0), f"{line}\n{err}"
    horizons = [run.settings["horizon"] for run in Store("data/store").runs()]
    assert horizons == {"settings.md": [3], "operating.md": []}[name]


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_sales("sales.csv")
    names = {}
    exec("".join(examples("python.md", "python")), names)
    assert len(names["final"]) == 3 * 6 and len(names["accuracy"]) and len(names["by_model"])
    assert "did you mean 'arima'" in capsys.readouterr().out
    assert list(Path("reports").rglob("*.html"))
