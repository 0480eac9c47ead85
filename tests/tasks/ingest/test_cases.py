"""One small file for each kind of download that is easily misread. All figures are made up."""

import json
from pathlib import Path

import pytest

from prever.tasks.errors import UserError
from prever.tasks.ingest import read_panel

CASES = Path(__file__).with_name("cases")
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_is_read_or_its_trouble_named(name):
    if refusal := EXPECTED[name]["or_refusal_matching"]:
        with pytest.raises(UserError, match=refusal):
            read_panel(CASES / name)
        return
    panel = read_panel(CASES / name)
    found = [
        {"ds": list(rows["ds"].astype(str) if panel.dated else rows["ds"]), "y": list(rows["y"])}
        for _, rows in panel.observations.groupby("unique_id")
    ]
    assert len(found) == len(EXPECTED[name]["series"])
    assert all(series in found for series in EXPECTED[name]["series"])
