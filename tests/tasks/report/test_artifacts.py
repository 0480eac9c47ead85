import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from reported import HOSTILE

from prever.tasks.report.artifacts import plain


def assert_shown_as_it_is(text):
    opening, inline, _ = MarkdownIt().enable("strikethrough").parse(plain(text))
    assert opening.type == "paragraph_open"
    assert {token.type for token in inline.children} <= {"text", "code_inline"}
    assert "".join(token.content for token in inline.children).split() == text.split()


@pytest.mark.parametrize("text", [*HOSTILE, "![a](b)", "a\n# b", "1. a", "&lt;", "_a_", "```"])
def test_names_stay_text(text):
    assert_shown_as_it_is(text)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("ab1 \n`*_[]()<>#-+=!&;~\\.|", min_size=1, max_size=12).filter(str.strip))
def test_any_text_stays_text(text):
    assert_shown_as_it_is(text)


def test_ordinary_text_is_left_alone_and_addresses_are_not_linked():
    assert plain("R&D, cost_of_sales (+2.6%): 1,204") == "R&D, cost_of_sales (+2.6%): 1,204"
    assert plain("http://localhost/") == "`http://localhost/`"


def test_the_summary_and_the_alerts(job, files):
    assert files.summary.startswith("# Forecast report\n\nForecasts for Jan 2017 to Dec 2017")
    assert "- **Jumps** Dec 2016" in files.summary
    stored = job.store.table("alerts", job.second).sort_values("rank")
    assert [row["Series"] for row in files.alerts] == list(map(plain, stored.unique_id))
