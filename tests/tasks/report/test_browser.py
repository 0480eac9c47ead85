"""The page in Chromium, offline."""

from contextlib import contextmanager

import pytest
from reported import HOSTILE, number

SALES = "Vendas São Paulo"
NAMES = "#series-table tbody th"
PAINTED = """canvases => canvases.map((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, at) => at % 4 === 0 && data[at + 3] > 200 && data[at + 2] > red + 100);
})"""


@contextmanager
def opened(browser, path, **options):
    """Fails on any console message, script error, dialogue or request."""
    context = browser.new_context(offline=True, **options)
    tab, faults = context.new_page(), []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda fault: faults.append(str(fault)))
    tab.on("request", lambda r: r.url.startswith(path.as_uri()) or faults.append(r.url))
    try:
        tab.goto(path.as_uri())
        yield tab
    finally:
        context.close()
    assert not faults


@pytest.fixture
def tab(browser, files):
    with opened(browser, files.html) as tab:
        yield tab


def open_series(tab, name):
    tab.locator("#series-table").get_by_role("link", name=name, exact=True).click()
    tab.locator(".series.open").wait_for()
    return tab.locator(".series.open")


def test_search_open_and_go_back_by_keyboard(job, tab):
    assert tab.locator(".series canvas").count() == 0
    tab.fill("#search", "sao PAULO")
    assert tab.locator(NAMES).all_inner_texts() == [SALES]
    tab.keyboard.press("Enter")
    series = tab.locator(".series.open")
    series.wait_for()
    assert tab.evaluate("document.activeElement.textContent") == SALES
    shown = series.locator(".values td:nth-child(2)").all_inner_texts()
    assert shown == [f"{value:,.0f}" for value in job.final(SALES).forecast]
    painted = series.locator("canvas").evaluate_all(PAINTED)
    assert len(painted) == series.locator("[data-chart]").count() >= 15
    assert all(painted)
    tab.go_back()
    tab.locator("#search").wait_for()
    assert tab.evaluate("document.activeElement.id") == "search"


def test_the_pointer_reads_a_value_off_the_fan(job, tab):
    plot = open_series(tab, SALES).locator(".u-over").first
    plot.hover(position={"x": plot.bounding_box()["width"] - 3, "y": 40})
    tip = plot.locator(".tip").inner_text()
    assert "Dec 2017" in tip
    assert f"Forecast: {job.final(SALES).forecast.iloc[-1]:,.0f}" in tip


def test_sorting_is_by_value_with_blanks_last(job, tab):
    final = job.store.table("forecasts", job.second).query("model == 'final' and horizon == 1")
    header = tab.get_by_role("button", name="Forecast")
    header.click()
    assert (
        tab.locator(NAMES).all_inner_texts() == list(final.sort_values("forecast").unique_id)[::-1]
    )
    for descending in (True, False):
        tab.get_by_role("button", name="Skill").click()
        cells = tab.locator("#series-table td:last-child").all_inner_texts()
        skills = [number(cell) for cell in cells[: cells.index("–")]]
        assert skills == sorted(skills, reverse=descending)
        assert set(cells[len(skills) :]) == {"–"}


def test_every_series_opens_at_a_phones_width_and_its_name_stays_text(browser, files, page):
    assert set(HOSTILE) <= set(page.series)
    with opened(browser, files.html, viewport={"width": 360, "height": 740}) as tab:
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        for position, name in enumerate(page.series, 1):
            tab.evaluate(f"location.hash = 's{position}'")
            tab.locator(f"#s{position}.open canvas").first.wait_for()
            assert tab.locator(".open h2").inner_text() == name
            assert tab.evaluate("document.documentElement.scrollWidth") == 360
        assert tab.locator("img").count() == 0


def test_printing_draws_the_fans_that_were_never_opened(tab, page):
    assert tab.pdf().startswith(b"%PDF")
    assert tab.locator(".forecast canvas").count() == len(page.series)


def test_without_scripts_the_summary_and_the_forecasts_are_readable(job, browser, files):
    with opened(browser, files.html, java_script_enabled=False) as tab:
        assert tab.get_by_role("heading", name="Needs attention").is_visible()
        assert not tab.locator("#search").is_visible()
        tab.locator("#series-table").get_by_role("link", name=SALES).click()
        last = f"{job.final(SALES).forecast.iloc[-1]:,.0f}"
        assert tab.locator(":target .values").get_by_text(last, exact=True).is_visible()
