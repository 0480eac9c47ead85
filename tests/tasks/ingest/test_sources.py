"""Encodings, workbooks, frames, folders, limits and files that hold no series."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from reading import as_dict, messages, monthly, read_text

from prever.tasks.errors import UserError
from prever.tasks.ingest import limits, read_panel
from prever.tasks.settings import ReadOptions

A, B = monthly(10, 1.234, 11), monthly(20, 25, 23)
MONTHS = pd.date_range("2021-01-01", periods=3, freq="MS")
WIDE = pd.DataFrame({"date": MONTHS, "a": list(A.values()), "b": list(B.values())})


def named(name):
    return f"date;{name}\r\n2021-01;20\r\n2021-02;25\r\n2021-03;23\r\n"


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Produção €") for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(("cp1252", n) for n in ("Produção €", "Größe", "Año", "Île-de-France", "À côté", "m²")),
        ("cp850", "Produção física"),
        ("mac_roman", "Société générale"),
        ("cp1250", "Sprzedaż żywności w Łodzi"),
        ("cp1251", "Объем продаж по месяцам"),
        ("cp1251", "Москва"),
        ("gb18030", "北京销售额"),
        ("cp949", "서울 매출"),
        ("cp1253", "Πωλήσεις ανά μήνα στην Αθήνα"),
        ("cp932", "月別の売上高と販売数量"),
    ],
)
def test_encodings(tmp_path, encoding, name):
    assert as_dict(read_text(tmp_path, named(name), encoding=encoding)) == {name: B}


def test_the_encoding_can_be_named(tmp_path):
    (tmp_path / "x.csv").write_bytes(named("Łeba").encode("iso8859-2"))
    assert as_dict(read_panel(tmp_path / "x.csv", ReadOptions(encoding="latin2"))) == {"Łeba": B}


def test_gzip(tmp_path):
    (tmp_path / "x.csv.gz").write_bytes(gzip.compress(named("b").encode()))
    assert as_dict(read_panel(tmp_path / "x.csv.gz")) == {"b": B}


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks_skip_a_cover_sheet(tmp_path, suffix):
    cover = pd.DataFrame({"About": ["Updated", "Rows"], "": ["2024-05-06", 3]})
    panel = read_panel(workbook(tmp_path / f"x.{suffix}", Cover=cover, Data=WIDE))
    assert as_dict(panel) == {"a": A, "b": B}


def test_old_workbooks(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    sheet.write(2, 2, "a")
    for row, (day, value) in enumerate(zip(MONTHS, A.values(), strict=True), start=3):
        sheet.write(row, 1, day.to_pydatetime(), xlwt.easyxf(num_format_str="mmm-yy"))
        sheet.write(row, 2, value)
    book.save(tmp_path / "x.xls")
    assert as_dict(read_panel(tmp_path / "x.xls")) == {"a": A}


def test_a_damaged_old_workbook_cannot_take_the_process_down(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    sheet.write(0, 0, 1)
    sheet.write(60_000, 1, 1)
    book.save(tmp_path / "x.xls")
    data = bytearray((tmp_path / "x.xls").read_bytes())
    last_cell = data.rindex(b"\x7e\x02\x0a\x00")
    data[last_cell + 6 : last_cell + 8] = b"\xff\xff"  # its column, far past the format's last
    (tmp_path / "x.xls").write_bytes(data)
    with pytest.raises(UserError, match="damaged"):
        read_panel(tmp_path / "x.xls")


def test_sheets_can_be_chosen(tmp_path):
    north, south = (WIDE[["date", c]].rename(columns={c: "sales"}) for c in "ab")
    path = workbook(tmp_path / "x.xlsx", North=north, South=south)
    assert as_dict(read_panel(path)) == {"sales": A}
    assert "not 'South'" in messages(read_panel(path), "warning")
    for sheet in ("south", "2"):
        assert as_dict(read_panel(path, ReadOptions(sheet=sheet))) == {"sales": B}
    assert as_dict(read_panel(path, ReadOptions(sheet="all"))) == {"North": A, "South": B}
    with pytest.raises(UserError, match="sheets are 'North', 'South'"):
        read_panel(path, ReadOptions(sheet="East"))


def test_sheets_that_continue_each_other_are_joined(tmp_path):
    path = workbook(tmp_path / "x.xlsx", Late=WIDE[2:], Early=WIDE[:2])
    assert as_dict(read_panel(path)) == {"a": A, "b": B}


def test_stored_numbers_keep_their_value_beside_decimal_commas(tmp_path):
    path = workbook(tmp_path / "x.xlsx", Data=WIDE.assign(a=["10,0", 1.234, 11]))
    assert as_dict(read_panel(path))["a"] == A


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.set_index("date"),
        WIDE.set_index("date").rename_axis(None).to_period("M"),
        WIDE.set_index("date").tz_localize("Asia/Tokyo"),
        WIDE.set_index("date").T,
        WIDE.assign(date=MONTHS.date).astype({"a": "float32", "b": "Int64"}).iloc[[2, 0, 1]],
        WIDE.melt("date").astype({"variable": "category"}),
        WIDE.melt("date").set_index(["variable", "date"]),
    ],
)
def test_frames_and_parquet(tmp_path, frame):
    before = frame.copy()
    assert as_dict(read_panel(frame)) == {"a": A, "b": B}
    pd.testing.assert_frame_equal(frame, before)
    frame.rename(columns=str).to_parquet(tmp_path / "x.parquet")
    assert as_dict(read_panel(tmp_path / "x.parquet")) == {"a": A, "b": B}


def test_files_with_the_same_dates_are_different_series(tmp_path):
    for name, column in (("north", "a"), ("south", "b")):
        WIDE[["date", column]].rename(columns={column: "y"}).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    (tmp_path / "README.txt").write_text("Sales of two shops.\n")
    (tmp_path / "~$north.xlsx").write_text("lock")
    panel = read_panel(tmp_path)
    assert as_dict(panel) == {"north": A, "south": B}
    assert "README.txt" in messages(panel)


def test_files_continue_each_other_and_settle_each_others_dates(tmp_path):
    (tmp_path / "1.csv").write_text("date;y\n01/11/2020;1,5\n01/12/2020;2\n01/01/2021;3\n")
    (tmp_path / "2.csv").write_text("Date;y\n01/02/2021;1.004\n")
    panel = read_panel([tmp_path / "2.csv", tmp_path / "1.csv"])
    assert as_dict(panel) == {"y": monthly(1.5, 2, 3, 1004, start="2020-11-01")}
    apart = read_panel(tmp_path, ReadOptions(id_columns="file"))
    assert set(apart.frequencies) == {"1", "2"}


def test_a_conflict_between_files_names_both(tmp_path):
    (tmp_path / "old.csv").write_text("ds,y\n2021-01,1\n2021-02,2\n")
    (tmp_path / "new.csv").write_text("ds,y\n2021-02,3\n2021-03,4\n")
    with pytest.raises(UserError, match="line 2 of 'new' and line 3 of 'old'"):
        read_panel(tmp_path)


@pytest.mark.parametrize("ragged", [False, True])
def test_large_files_keep_their_values_and_line_numbers(tmp_path, ragged):
    hours = pd.date_range("2020-01-01", periods=12_000, freq="h")
    y = np.random.default_rng(0).normal(size=len(hours))
    lines = ["Title", "unique_id,ds,y", *(f'"a, b",{h},{v}' for h, v in zip(hours, y, strict=True))]
    lines[6000:6000] = ["", "Page 2" if ragged else "", "c,2020-01-01,oops"]
    panel = read_text(tmp_path, "\n".join([*lines, "Source: us"]))
    np.testing.assert_array_equal(panel.observations["y"], y)
    assert "'oops' on line 6003" in messages(panel, "error")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\n ,,\n", "empty"),
        (b"unique_id,ds,y\n", "no numeric column"),
        (b"ds,y\n2021-01,low\n2021-02,high\n", "no numeric column"),
        (b"ds,y\n2021-01,\n2021-02,NA\n", "no numeric column"),
        (b"ds,y\nspring,1\nsummer,2\n", "Cannot read the dates.*--date-format"),
        (b"when,y\n99/99/2021,1\n98/99/2021,2\n", "Cannot read the dates"),
        (b'id,ds,y\na,2021-01,1\n"a,2021-02,2\na,2021-03,3\n', "Line 3 opens a quotation mark"),
        (b"10,5\n12,25\n7,5\n", "ambiguous.*--separator"),
        (b"Year,Nov,Dec,Jan,Feb\n2020,1,2,3,4\n2021,5,6,7,8\n", "fiscal year"),
        (b"id,2021-01,2021-0x,2021-03\na,1,2,3\n", "header '2021-0x'"),
        (b'[{"ds": "2021-01", "y": 1}', "JSON is damaged"),
        (b"<!DOCTYPE html><p>Not found 404</p>", "web page"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "not text"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\x1f\x8b cut short", "damaged"),
        pytest.param(b"1," * 60_000, "limit is 50,000", id="columns"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, content, words):
    (tmp_path / "x.csv").write_bytes(content)
    with pytest.raises(UserError, match=rf"x\.csv: .*{words}"):
        read_panel(tmp_path / "x.csv")


def test_missing_input(tmp_path):
    with pytest.raises(UserError, match="does not exist"):
        read_panel(tmp_path / "x.csv")
    with pytest.raises(UserError, match="no data files"):
        read_panel(tmp_path)
    with pytest.raises(UserError, match="empty"):
        read_panel(pd.DataFrame())


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "x.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(UserError, match="limit of 2 GB"):
        read_panel(tmp_path / "x.csv")


def test_a_far_cell_does_not_claim_the_whole_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "x.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["month", "2021-01", "2021-02", "2021-03"])
        sheet.write_column(0, 1, ["b", *B.values()])
        sheet.write(1_048_575, 16_383, 1)
    panel = read_panel(tmp_path / "x.xlsx")
    assert as_dict(panel) == {"b": B}
    assert "line 1048576: stray cells" in messages(panel, "warning")
