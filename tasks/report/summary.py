"""The first screen: what is expected, what needs attention, how it went and what changed."""

from collections import Counter
from dataclasses import dataclass, replace
from statistics import median

from .blocks import Chart, Column, Item
from .contents import Contents
from .forecast import expected, fan_chart
from .hindsight import changes, turned_out
from .outlook import BENCHMARKS
from .overrides import overrides_sentence
from .performance import Coverage
from .run import records
from .scenarios import scenarios_sentence
from .totals import on_course

LINES = 5


@dataclass(frozen=True)
class Summary:
    covers: str
    sentences: list[str]
    chart: Chart | None
    figures: list[tuple[str, str]]
    columns: list[Column]


def summarise(contents: Contents, coverage: Coverage) -> Summary:
    words = contents.words
    columns = [_attention(contents), turned_out(contents), changes(contents)]
    if not contents.outlooks:
        return Summary("", [words("summary.nothing")], None, [], columns)
    lead = contents.lead
    opening = "named" if contents.asked or len(contents.outlooks) == 1 else "largest"
    opening = "top" if lead == contents.tree.top else opening
    outlook = expected(contents, lead)
    sentences = [
        words(f"summary.{opening}", name=lead, outlook=outlook[0].lower() + outlook[1:]),
        overrides_sentence(contents),
        scenarios_sentence(contents),
        _direction(contents),
        f"{_skill(contents)} {coverage.verdict(words)}".strip(),
    ]
    if totals := on_course(contents, lead):
        first = words(f"totals.lead_{opening}", name=lead, text=" ".join(totals))
        sentences[:1] = [first, outlook]
    chart = replace(fan_chart(contents, lead), title=lead, height=250)
    figures = _figures(contents, coverage)
    return Summary(covers(contents), list(filter(None, sentences)), chart, figures, columns)


def covers(contents: Contents) -> str:
    """The periods that most series share."""
    if not contents.outlooks:
        return ""
    ends = Counter((outlook.frequency, outlook.ds) for outlook in contents.outlooks.values())
    (frequency, first), count = ends.most_common(1)[0]
    sql = """
        SELECT max(last_ds) AS newest, min(ds) AS first, max(ds) AS last FROM forecasts
        JOIN series USING (run_id, unique_id) WHERE run_id = $run AND unique_id = $name
    """
    name = next(
        o.name for o in contents.outlooks.values() if (o.frequency, o.ds) == (frequency, first)
    )
    (span,) = records(contents.run.query(sql, name=name))
    words = contents.words.about(frequency)
    text = words("summary.one_period" if first == span["last"] else "summary.covers", **span)
    if count < len(contents.outlooks):
        text = words("summary.ragged", covers=text, n=count)
    published = words("summary.published", day=words.day(contents.run.manifest.created))
    return f"{text} · {published}"


def _direction(contents: Contents) -> str:
    words = contents.words
    yearly = sorted(
        (c, o.name) for o in contents.outlooks.values() if (c := o.yearly_change) is not None
    )
    if len(yearly) < 2:
        return ""
    up, down = (sum(sign * change >= 0.0005 for change, _ in yearly) for sign in (1, -1))
    text = words("summary.direction", up=up, down=down, total=len(yearly))
    extremes = [
        words(f"summary.{key}", change=change, name=name)
        for key, count, (change, name) in (("rise", up, yearly[-1]), ("fall", down, yearly[0]))
        if count
    ]
    return f"{text}: {words.listed(extremes)}." if extremes else f"{text}."


def _skill(contents: Contents) -> str:
    words = contents.words
    rivals = [(o.rival[1], o.exact) for o in contents.outlooks.values() if o.rival]
    if not rivals:
        return words("summary.untested")
    # Where a benchmark and the forecast are both exact, there was nothing to win.
    tested = [skill for skill, exact in rivals if skill is not None or not exact]
    if not tested:
        return words("summary.exact")
    wins = sum((skill or 0) > 0 for skill in tested)
    key = "skill" if wins else "no_skill"
    return words(
        f"summary.{key}_of_one" if len(tested) == 1 else f"summary.{key}",
        wins=wins,
        total=len(tested),
    )


def _figures(contents: Contents, coverage: Coverage) -> list[tuple[str, str]]:
    words, attention = contents.words, contents.attention
    total = len(contents.outlooks)
    label = words(
        "figure.forecast_and_lost" if attention.lost else "figure.forecast",
        n=total,
        lost=len(attention.lost),
    )
    figures = [
        (label, words.number(total)),
        (
            words("figure.attention", n=len(attention.concerns)),
            words.number(len(attention.concerns)),
        ),
    ]
    if skills := [s for o in contents.outlooks.values() if (s := o.skill) is not None]:
        skill = median(skills)
        seasonal = any(outlook.season > 1 for outlook in contents.outlooks.values())
        label = words(
            "figure.less_error" if skill >= 0 else "figure.more_error",
            benchmark=BENCHMARKS[not seasonal],
        )
        figures.append((label, words.percent(abs(skill))))
    if coverage.inside_80 is not None:
        figures.append((words("figure.coverage"), words.percent(coverage.inside_80)))
    return figures


def _attention(contents: Contents) -> Column:
    words, attention = contents.words, contents.attention
    items = [Item(notice.text) for notice in attention.of_input[:LINES]]
    first = list(attention.concerns.items())[:LINES]
    items += [contents.item(name, notices[0].text) for name, notices in first]
    n = len(attention.concerns)
    key = "some" if n > LINES else "all" if n else "input_only" if items else "none"
    note = words("attention.rest", n=n - LINES) if n > LINES else ""
    return Column(
        "attention", words("attention.title"), words(f"attention.{key}", n=n), items, note
    )
