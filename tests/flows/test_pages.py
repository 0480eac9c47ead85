"""What the service's pages refuse. A browser uses them in `test_service.py`."""

import pytest
from operating import sales
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from prever.flows import run
from prever.flows.service import uploads
from prever.flows.service.pages import with_pages

ADDRESS = "http://127.0.0.1:4200"


@pytest.fixture
def pages(tmp_path):
    folders = str(tmp_path / "store"), str(tmp_path / "reports")
    app = with_pages(PlainTextResponse("Prefect", 503), "/prever", *folders, "ad-hoc", ADDRESS)
    return TestClient(app, base_url=ADDRESS)


def test_only_the_reports_are_served(pages, tmp_path):
    places = {"store": tmp_path / "store", "reports": tmp_path / "reports"}
    run(sales(1), models="drift", job="São Paulo", title="<script>", **places)
    index = pages.get("/prever/").text
    assert "&lt;script&gt;" in index and "jobs/S%C3%A3o%20Paulo/latest" in index
    report = pages.get("/prever/jobs/S%C3%A3o%20Paulo/latest")
    assert report.is_success and "sandbox" in report.headers["Content-Security-Policy"]
    for path in (tmp_path / "outside.html", tmp_path / "reports" / "notes.txt"):
        path.write_text("private")
    (tmp_path / "reports" / "link.html").symlink_to(tmp_path / "outside.html")
    for name in ("..%2Foutside.html", "..%5Coutside.html", "link.html", "notes.txt", "%00.html"):
        assert pages.get(f"/prever/reports/{name}").status_code == 404
    assert pages.get("/prever/jobs/other/latest").status_code == 404
    assert pages.get("/preverb").text == "Prefect"


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.test"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "elsewhere.test", "Origin": "http://elsewhere.test"},
    ],
)
def test_other_sites_are_refused(pages, tmp_path, headers):
    assert pages.post("/prever/upload", content=b"y\n1\n", headers=headers).status_code == 403
    assert not list(tmp_path.iterdir())


def test_a_file_over_the_limit_leaves_nothing(pages, tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "LARGEST_MEGABYTES", 1)
    reply = pages.post("/prever/upload", content=iter([b"1\n" * 300_000] * 2))
    assert (reply.status_code, reply.text) == (413, "The file is over 1 MB.")
    assert not list((tmp_path / "store" / "uploads").iterdir())


def test_an_ambiguous_file_is_explained_and_settled_by_an_option(pages, tmp_path):
    content = b"date;y\n2020-01;1.100\n2020-02;1.200\n2020-03;1.300\n"
    page = pages.post("/prever/upload?name=../../<i>x.csv", content=content).json()["page"]
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {"upload", "name"}
    refused = pages.get(f"/prever/{page}").text
    assert "--decimal point or" in refused and "Start the forecast" not in refused
    assert "<i>" not in refused and str(tmp_path) not in refused
    assert "1200" in pages.get(f"/prever/{page}", params={"options": "--decimal comma"}).text
    assert "Unknown setting" in pages.post(f"/prever/{page}", data={"options": "--store /"}).text
    assert pages.get("/prever/upload/..%2Fruns").status_code == 404
