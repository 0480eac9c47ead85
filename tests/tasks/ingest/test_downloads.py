"""Zip archives, JSON and tsf."""

import gzip
import io
import json
import os
import random
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from reading import as_dict, counted, damage, messages, monthly, read_text

from prever.tasks.errors import UserError
from prever.tasks.ingest import limits, read_panel

SEEDS = int(os.environ.get("PREVER_READER_SEEDS", "60"))
AB = {"a": monthly(987, 1.234, 11), "b": monthly(20, 25, 23)}
WIDE = pd.DataFrame(AB).rename_axis("date").reset_index()
CSV = "date,a\n2021-01,1\n2021-02,2\n"
RECORDS = {name: [{"date": d, "value": y} for d, y in own.items()] for name, own in AB.items()}
DOCUMENTS = [
    *(WIDE.to_json(orient=orient) for orient in ("records", "columns", "split", "table")),
    WIDE.to_json(orient="records", lines=True),
    WIDE.set_index("date").to_json(orient="index"),
    json.dumps({"count": 3, "result": {"daily": WIDE.to_dict("list")}}),
    json.dumps(RECORDS),
    json.dumps({"series": [{"id": name, "data": own} for name, own in RECORDS.items()]}),
    json.dumps([{"page": 1}, [{"geo": {"id": n}} | r for n, own in RECORDS.items() for r in own]]),
]
TSF = "@attribute series_name string\n@data\nT1:1,?,4\nT2:5,6\n"


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def read_bytes(folder, data):
    (folder / "input").write_bytes(data)
    return read_panel(folder / "input")


@pytest.mark.parametrize("text", DOCUMENTS, ids=range(len(DOCUMENTS)))
def test_json(tmp_path, text):
    assert as_dict(read_text(tmp_path, text)) == AB


def test_tsf_without_dates(tmp_path):
    assert as_dict(read_text(tmp_path, TSF)) == {"T1": counted(1, None, 4), "T2": counted(5, 6)}


def test_a_zip_archive_is_read_like_a_folder(tmp_path):
    members = {"x/1.csv": CSV, "x/2.csv": "date,a\n2021-03,3\n", "x/._1.csv": "\0"}
    panel = read_bytes(tmp_path, zipped(members | {"Metadata.csv": "year,n\n2020,1\n"}))
    assert as_dict(panel) == {"a": monthly(1, 2, 3)}
    assert "Metadata.csv" in messages(panel)


def test_json_beside_a_folders_tables_is_not_data(tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    (tmp_path / "about.json").write_text(DOCUMENTS[0])
    assert as_dict(read_panel(tmp_path)) == {"a": monthly(1, 2)}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        pytest.param(b"[" * 100_000, "nested over 20", id="lists"),
        pytest.param(b'{"a":' * 50 + b"1" + b"}" * 50, "nested over 20", id="objects"),
        pytest.param(b'{"error": "no key"}', "no records", id="no records"),
        pytest.param(zipped({"a.zip": zipped({"a.csv": CSV})}), "within an archive", id="nested"),
        pytest.param(zipped({"a.csv": "0" * 2_000_000}), "200 times", id="zip"),
        pytest.param(gzip.compress(b"0" * 2_000_000), "200 times", id="gzip"),
        pytest.param(TSF.replace("5,", "five,").encode(), "line 4", id="tsf"),
    ],
)
def test_refusals(tmp_path, monkeypatch, data, words):
    monkeypatch.setattr(limits, "FREE_BYTES", 1_000_000)
    with pytest.raises(UserError, match=words):
        read_bytes(tmp_path, data)


@pytest.mark.filterwarnings("error")
def test_damage_ends_in_a_sound_panel_or_a_message(tmp_path):
    tsf = (Path(__file__).with_name("cases") / "series_per_line.tsf").read_bytes()
    samples = [*map(str.encode, DOCUMENTS), tsf, tsf, zipped({"a.csv": CSV, "b.csv": CSV})]
    for seed in range(SEEDS):
        rng = random.Random(seed)
        try:
            rows = read_bytes(tmp_path, damage(rng.choice(samples), rng)).observations
        except UserError as error:
            assert len(str(error)) > 30
        else:
            assert not rows.duplicated(["unique_id", "ds"]).any()
