import os
import subprocess
import sys

import pytest

from prever.flows.cli import main
from prever.tasks.settings import ReadOptions

SALES = "Vendas\n\nMês;[bold]São Paulo\njan/21;1.180,5\nmar/21;990\nabr/21;1\nFonte: exemplo\n"


@pytest.fixture
def sales(tmp_path):
    (tmp_path / "sales.csv").write_text(SALES, encoding="cp1252")
    return str(tmp_path / "sales.csv")


def test_check_shows_guesses_skipped_lines_and_first_rows(sales, capsys):
    assert main(["check", sales]) == 0
    shown = capsys.readouterr().out
    for part in ("cp1252", "semicolon", "Header: line 3", "Skipped line 7", "monthly", "1180.5"):
        assert part in shown
    assert "[bold]São Paulo" in shown


def test_tidy_has_every_period_and_reads_back(sales, tmp_path, capsys):
    assert main(["check", sales, "--tidy", "--as-of", "2021-03"]) == 0
    tidy = capsys.readouterr().out
    assert [line.split(",", 1)[1] for line in tidy.splitlines()] == [
        "ds,y",
        "2021-01-01,1180.5",
        "2021-02-01,",
        "2021-03-01,990.0",
    ]
    (tmp_path / "tidy.csv").write_text(tidy, encoding="utf-8")
    assert main(["check", str(tmp_path / "tidy.csv"), "--tidy"]) == 0
    assert capsys.readouterr().out == tidy


def test_a_series_set_aside_shows_in_the_status(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("ds,a,b\n2021-01,1,1\n2021-02,2,\x07oops\n")
    assert main(["check", str(tmp_path / "x.csv"), "--tidy"]) == 2
    out, err = capsys.readouterr()
    assert out == "unique_id,ds,y\na,2021-01-01,1.0\na,2021-02-01,2.0\n"
    assert "oops' on line 3" in err
    assert "\x07" not in err


def test_a_bad_flag_is_named(sales, capsys):
    assert main(["check", sales, "--date-order", "myd"]) == 2
    assert "--date-order" in capsys.readouterr().err


def test_help_lists_every_option(capsys):
    main(["check", "--help"])
    shown = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')}" in shown for name in ReadOptions.model_fields)


def test_check_is_light_and_survives_an_ascii_terminal(sales):
    script = (
        "import sys; from prever.flows.cli import main; assert main(['check', sys.argv[1]]) == 0; "
        "assert not {'prefect', 'numba', 'pandera', 'duckdb'} & set(sys.modules)"
    )
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    subprocess.run([sys.executable, "-c", script, sales], check=True, env=environment)
