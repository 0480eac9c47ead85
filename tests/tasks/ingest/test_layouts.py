"""Tables as statistics offices, ERPs and spreadsheets save them. All figures are made up."""

import json
import re
from pathlib import Path

import pytest
from reading import as_dict, counted, messages, monthly, read_text, series

from prever.tasks.ingest import read_panel

A, B = monthly(10, 12, 11), monthly(20, 25, 23)
AB = {"a": A, "b": B}
LAYOUTS = Path(__file__).with_name("layouts.txt").read_text(encoding="utf-8")
INPUTS = Path(__file__).with_name("inputs")
EXPECTED = json.loads((INPUTS / "expected.json").read_text())


def cases():
    """Each case is `## title`, a file, and a line `=> id: start frequency values` per series."""
    for block in LAYOUTS.split("## ")[1:]:
        title, text = block.split("\n", 1)
        text, *answers = re.split(r"(?m)^=> ", text)
        yield pytest.param(text, dict(map(answer, answers)), id=title)


def answer(line):
    name, spec = line.strip().rsplit(": ", 1)
    if spec in ("A", "B"):
        return name, AB[spec.lower()]
    start, freq, *values = spec.split()
    numbers = [None if value == "-" else float(value) for value in values]
    if freq == "count":
        return name, counted(*[None] * (int(start) - 1), *numbers)
    return name, series(start, freq, numbers)


@pytest.mark.parametrize(("text", "expected"), list(cases()))
def test_layout(tmp_path, text, expected):
    panel = read_text(tmp_path, text.replace("→", "\t"))
    assert as_dict(panel) == expected
    assert not messages(panel, "error")


@pytest.mark.parametrize("name", EXPECTED)
def test_publishers_files(name):
    panel = read_panel(INPUTS / name)
    found = [
        {"ds": list(rows["ds"].astype(str)), "y": [y if y == y else None for y in rows["y"]]}
        for _, rows in panel.observations.groupby("unique_id")
    ]
    assert sorted(found, key=str) == sorted(EXPECTED[name], key=str)
    assert not messages(panel, "warning")


def test_what_is_skipped_is_named(tmp_path):
    text = "Sales\n\ndate,a,note\n2021-01,10,x1\n2021-02,12,\n2021-03,11,\nTotal,33,\nSource: us\n"
    said = messages(read_text(tmp_path, text))
    for part in ("line 1: titles", "line 7: totals", "line 8: notes", "column 'note'"):
        assert part in said


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("k,a,b\nx,2021-01,10\nx,2021-02,12\nx,2021-03,11\n", {"id_columns": "K"}, {"x": A}),
        ("ds,a,b\n2021-01,10,1\n2021-02,12,2\n2021-03,11,3\n", {"value_columns": "2"}, {"a": A}),
        ("ds,a\n2021-01,10\n2021-02,12\n2021-03,11\n2021-04,9\n", {"last_row": 4}, {"a": A}),
        ("ds,x\nm,a\n2021-01,10\n2021-02,12\n2021-03,11\n", {"header_row": 2}, {"a": A}),
        ("ds,a\n2021-01,10\n2021-02,12\n2021-03,11\n", {"header_row": 0}, {"column 2": A}),
        ("ds,a\n2021-01,10\n2021-02,12\n", {"date_column": "none"}, {"a": counted(10, 12)}),
        ("ds!a\n2021-01!10\n2021-02!12\n2021-03!11\n", {"separator": "!"}, {"a": A}),
        ("p,q,a\n2021,1,10\n2021,2,12\n2021,3,11\n", {"date_column": "p,q"}, {"a": A}),
        (
            "date,due,a\n2020-05,2021-01,10\n2020-06,2021-02,12\n2020-07,2021-03,11\n",
            {"date_column": "due"},
            {"a": A},
        ),
        (
            "ds,a\n2021-01,10\n2021-02,-999.0\n2021-03,11\n2021-04,tbd\n",
            {"missing": "-999,tbd"},
            {"a": monthly(10, None, 11)},
        ),
        (
            "a,10,12,11\nb,20,25,23\n",
            {"layout": "across"},
            {"a": counted(10, 12, 11), "b": counted(20, 25, 23)},
        ),
        (
            "ds,y\n2001,1\n2002,5\n2003,2\n",
            {"date_format": "count"},
            {"y": {"2001": 1, "2002": 5, "2003": 2}},
        ),
    ],
)
def test_options_override_the_guesses(tmp_path, text, options, expected):
    assert as_dict(read_text(tmp_path, text, **options)) == expected


@pytest.mark.parametrize("row", [1, 3])
def test_numbers_beside_no_date_get_a_warning(tmp_path, row):
    lines = ["ds,y", "2021-01,1", "2021-02,2"]
    lines.insert(row, "opening,3")
    assert f"line {row + 1}: numbers" in messages(read_text(tmp_path, "\n".join(lines)), "warning")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ds,y\n2021-01,1\n2021-02,2\nTotal,9\n", "totals on line 4 are not the sum"),
        ("k,2021-01,2021-02\na,1,2\nb,3,4\nTotal,9,9\n", "were read as series"),
        ("k,2021-01,2021-02,2021-03 budget\na,1,2,3\n", "'2021-03 budget'"),
    ],
)
def test_doubtful_totals_and_periods_get_a_warning(tmp_path, text, words):
    assert words in messages(read_text(tmp_path, text), "warning")


def test_a_status_that_describes_the_series_is_a_key(tmp_path):
    text = "shop,status,ds,y\na,open,2021-01,1\na,open,2021-02,2\nb,shut,2021-01,3\n"
    assert read_text(tmp_path, text).keys["b"] == {"shop": "b", "status": "shut"}
