"""Remakes reports/sample.html and docs/report.png from the bundled example. Needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from prever.flows import run
from prever.tasks.report import write_report

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    sample = ROOT / "reports" / "sample.html"
    sample.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch) / "store"
        # Two months, so that the first screen has forecasts to look back on.
        for as_of in ("2019-08", None):
            tables = run(ROOT / "data" / "us_employment.csv", store=store, as_of=as_of)
        run_id, title = str(tables["series"]["run_id"][0]), "US employment forecast"
        files = write_report(store, run_id, Path(scratch), ["Total Private"], title=title)
        shutil.copyfile(files.html, sample)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1200, "height": 890}, device_scale_factor=1.25)
        tab.goto(sample.as_uri())
        tab.screenshot(path=ROOT / "docs" / "report.png")


if __name__ == "__main__":
    main()
