import pytest

from prever.tasks.errors import UserError
from prever.tasks.settings import ReadOptions
from prever.tasks.settings.loading import load_settings


def config(folder, text, encoding="utf-8"):
    (folder / "prever.toml").write_bytes(text.encode(encoding))
    return folder / "prever.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_file_in_any_encoding(tmp_path, encoding):
    text = 'Horizon = 6\r\ntitle = "Previsão"\r\n[reading]\r\nas-of = 2020-03-31\r\nsheet = 2\r\n'
    settings = load_settings(config(tmp_path, text, encoding), {})
    assert (settings.horizon, settings.title) == (6, "Previsão")
    assert (settings.as_of, settings.sheet) == ("2020-03-31", ("2",))


def test_flags_win_and_paths_start_at_the_file(tmp_path):
    path = config(tmp_path, 'horizon = 6\norigins = 3\nstore = "runs"')
    settings = load_settings(path, {"horizon": "9", "origins": None})
    assert (settings.horizon, settings.origins, settings.store) == (9, 3, tmp_path / "runs")


def test_one_file_serves_every_command(tmp_path):
    path = config(tmp_path, 'horizon = 6\ndecimal = ","')
    assert load_settings(path, {}, ReadOptions) == ReadOptions(decimal="comma")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("horizn = 6", "Unknown setting 'horizn'.*Did you mean 'horizon'"),
        ("horizon = 0", "0 for horizon in .*prever.toml"),
        ("horizon: 6", "not valid TOML.*line 1"),
        ("horizon = 6\n[more]\nhorizon = 7", "twice"),
        ("frequency = 'often'", "unknown frequency"),
        ("encoding = 'base64'", "unknown encoding"),
        ("data_timezone = 'Lisbon'", "unknown time zone"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, words):
    with pytest.raises(UserError, match=words):
        load_settings(config(tmp_path, text), {})


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UserError, match="Cannot open the config file"):
        load_settings(tmp_path / "absent.toml", {})
