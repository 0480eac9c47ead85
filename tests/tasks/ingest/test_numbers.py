"""Every usual way to write a number, or the lack of one."""

import pytest
from reading import as_dict, messages, monthly, read_text

from prever.tasks.errors import UserError


def table(cells, separator=";", dates="2021-{:02d}"):
    rows = [f'{dates.format(i)}{separator}"{cell}"\n' for i, cell in enumerate(cells, start=1)]
    return f"ds{separator}y\n" + "".join(rows)


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234.5", "-7.25"),
        ("1.234,5", "-7,25"),
        ("1 234,5", "−7,25"),
        ("1\xa0234,50 €", "-7,25 €"),
        ("1\u202f234.5", "–7.25"),
        ("1'234.5", "7.25-"),
        ("$1,234.50", "($7.25)"),
        ("$ 1,234.50 ", "$ (7.25)"),
        ("R$ 1.234,50", "-R$ 7,25"),
        ("EUR 1.234,50", "EUR -7,25"),
        ("1234.5%", "-7.25 %"),
        ("+1.2345E+03", "-725e-2"),
        ("1,2345E+03", "- 7,25"),
        ("1234.5 p", "-7.25*"),
        ("1234.5 (e)", "-7.25²"),
        ("１２３４．５", "'-7.25"),
        ("1234.5 kg", "-7.25kg"),
    ],
)
def test_spellings(tmp_path, cells):
    assert as_dict(read_text(tmp_path, table(cells))) == {"y": monthly(1234.5, -7.25)}


@pytest.mark.parametrize(
    "mark",
    [
        "",
        ".",
        "..",
        "...",
        "…",
        "-",
        "—",
        ":",
        "NA",
        "n/a",
        "N.D.",
        "NaN",
        "null",
        "#N/A",
        "#DIV/0!",
        "#VALOR!",
        "#NV",
        "***",
        "x",
        "(D)",
        "inf",
    ],
)
def test_missing_marks(tmp_path, mark):
    assert as_dict(read_text(tmp_path, table([1, mark, 3]))) == {"y": monthly(1, None, 3)}


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (("1.234", "2.345"), ",", (1.234, 2.345)),
        (("1.234", "2.345"), "\t", (1.234, 2.345)),
        (("1,234", "2,345"), ",", (1234, 2345)),
        (("1,234", "2,345"), ";", (1.234, 2.345)),
        (("1.234", "987"), ";", (1234, 987)),
        (("1,234", "987"), ";", (1234, 987)),
        (("1.234", "1.234.567"), ";", (1234, 1234567)),
        (("1.234", "0.987"), ";", (1.234, 0.987)),
        (("12,34,567.5", "1"), ",", (1234567.5, 1)),
        (("$ -", "$ 5.00"), ",", (0, 5)),
        (("0.1", "1e-300"), ",", (0.1, 1e-300)),
    ],
)
def test_the_whole_column_decides_the_mark(tmp_path, cells, separator, values):
    assert as_dict(read_text(tmp_path, table(cells, separator))) == {"y": monthly(*values)}


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", "\t")])
def test_an_open_mark_needs_the_option(tmp_path, cell, separator):
    text = table([cell, cell], separator)
    with pytest.raises(UserError, match=r"ambiguous.*--decimal"):
        read_text(tmp_path, text)
    found = {as_dict(read_text(tmp_path, text, decimal=m))["y"]["2021-01-01"] for m in ".,"}
    assert found == {1.234, 1234}


def test_a_mark_taken_from_the_separator_is_a_warning(tmp_path):
    assert "is 1234" in messages(read_text(tmp_path, table(["1,234", "2,345"], ",")), "warning")


@pytest.mark.parametrize("cell", ["about 12", "1.2.3", "12 M", "1,5", "1e999", "<5", "12-15", "5k"])
def test_a_cell_that_is_no_number_is_named(tmp_path, cell):
    with pytest.raises(UserError, match="on line 3 "):
        read_text(tmp_path, table([1.5, cell, 2.5, 3.5]))


def test_numbers_cut_at_their_commas_are_refused(tmp_path):
    for rows in ("2021-01,1,5\n2021-02,2,5\n", "2021-01,987.5\n2021-02,1,234.5\n2021-03,5\n"):
        with pytest.raises(UserError, match="more fields than the header"):
            read_text(tmp_path, "month,y\n" + rows)


def test_a_likely_sentinel_is_pointed_out(tmp_path):
    assert "--missing -99.99" in messages(read_text(tmp_path, table([3, -99.99, 4])), "warning")


def test_a_column_of_mostly_unknown_marks_is_not_passed_over(tmp_path):
    with pytest.raises(UserError, match=r"'n\.p\.' on line 2 .*--missing"):
        read_text(tmp_path, table(["n.p."] * 5 + [1, 2, 3]))


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (("950", "1.2K", "3.4M"), (950, 1200, 3.4e6), "'1.2K' is 1200"),
        (("R$ 900 mil", "R$ 1,2 mi"), (9e5, 1.2e6), "in full"),
        (("900m", "1.3 bn"), (9e8, 1.3e9), "in full"),
        (("900 m", "950 m", "12 m"), (900, 950, 12), "without the words"),
        (("1 box", "2 boxes", "3 boxes"), (1, 2, 3), "without the words"),
        (("<0,5", "2", ">9"), (0.25, 2, 9), "half of the bound"),
        (("1", "-", "3"), (1, None, 3), "--dash zero"),
    ],
)
def test_more_than_a_figure_is_read_with_a_note(tmp_path, cells, values, note):
    panel = read_text(tmp_path, table(cells))
    assert as_dict(panel) == {"y": monthly(*values)}
    assert note in messages(panel)


@pytest.mark.parametrize(
    "cells", [("1 kg", "2 kg", "3 lb"), ("$1", "$2", "€3"), ("1", "2", "3 dozen")]
)
def test_mixed_units_are_refused(tmp_path, cells):
    with pytest.raises(UserError, match=r"units are mixed.*line 4"):
        read_text(tmp_path, table(cells))


def test_a_dash_can_mean_zero(tmp_path):
    panel = read_text(tmp_path, table([1, "–", "..", 3]), dash="zero")
    assert as_dict(panel) == {"y": monthly(1, 0, None, 3)}
    assert "1 cell with a dash as zero" in messages(panel)
