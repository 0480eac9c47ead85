import json
import re
import string

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reported import number

from prever.models.registry import REGISTRY
from prever.tasks.monitor.alerts import WEIGHTS
from prever.tasks.report.digits import Digits
from prever.tasks.report.notices import alert_notice, finding_notice
from prever.tasks.report.wording import Wording, catalogue

EN, PT = Wording("en", "monthly", Digits(1)), Wording("pt", "monthly", Digits(1))


def seconds(text):
    return int(pd.Timestamp(text).timestamp())


def fields(entry):
    return {name for _, name, _, _ in string.Formatter().parse(entry) if name}


def test_portuguese_has_every_entry_with_the_same_values():
    english, portuguese = catalogue("en"), catalogue("pt")
    assert set(english) <= set(portuguese)
    assert all(
        key.startswith(("finding.", "phrase.")) for key in portuguese.keys() - english.keys()
    )
    for key, entry in english.items():
        if isinstance(entry, str):
            assert fields(entry) - {"n", "count"} == fields(portuguese[key]) - {"n", "count"}, key


def test_every_model_and_alert_kind_has_a_name():
    assert set(REGISTRY) <= set(EN.section("model"))
    assert set(WEIGHTS) <= set(EN.section("alert")) & set(EN.section("alert_kind"))


def test_nothing_is_ever_called_proved():
    for language, claim in (("en", r"\bprov(e|es|ed|en)\b"), ("pt", r"\b(com)?prova")):
        assert not re.search(claim, str(list(catalogue(language).values())))


@pytest.mark.parametrize(
    ("values", "uncertainty", "english", "portuguese"),
    [
        ([129769.4], 340, "129,769", "129.769"),
        ([753.64], 9.9, "753.6", "753,6"),
        ([-0.04321], 0.02, "−0.0432", "−0,0432"),
        ([1.2345e-7], 3e-9, "123.5×10⁻⁹", "123,5×10⁻⁹"),
        ([1.2346e14], 3e12, "123.5\xa0trillion", "123,5\xa0tri"),
        ([1e6 + 0.123], 0.5, "1,000,000.12", "1.000.000,12"),
        ([7.25], 0, "7.25", "7,25"),
        ([0.0], 0, "0", "0"),
    ],
)
def test_digits_follow_size_and_uncertainty(values, uncertainty, english, portuguese):
    digits = Digits.of(values, uncertainty)
    assert EN.about("monthly", digits).value(values[0]) == english
    assert PT.about("monthly", digits).value(values[0]) == portuguese


@settings(derandomize=True, deadline=None)
@given(st.floats(1, 10), st.integers(-60, 60), st.floats(1e-8, 10), st.sampled_from([-1, 1]))
def test_rounding_is_small_beside_the_value_and_its_uncertainty(size, power, share, sign):
    value = sign * size * 10.0**power
    shown = number(EN.about("monthly", Digits.of([value], abs(value) * share)).value(value))
    assert abs(shown - value) <= abs(value) * min(0.005, 0.05 * share) * (1 + 1e-6)


def test_zero_has_no_sign():
    assert (EN.change(-1e-5), EN.change(1e-5), EN.bare(-0.001)) == ("0.0%", "0.0%", "0.0")


@pytest.mark.parametrize(
    ("frequency", "ds", "english", "portuguese"),
    [
        ("yearly", "1650-01-01", "1650", "1650"),
        ("half-yearly", "2020-12-31", "2020 H2", "2º sem. 2020"),
        ("quarterly", "2020-06-30", "2020 Q2", "2º tri. 2020"),
        ("monthly", "2020-02-01", "Feb 2020", "fev/2020"),
        ("weekly", "2020-10-05", "5 Oct 2020", "5/out/2020"),
        ("15-minute", "2020-10-05 07:45", "5 Oct 2020 07:45", "5/out/2020 07:45"),
    ],
)
def test_periods(frequency, ds, english, portuguese):
    assert EN.about(frequency).period(seconds(ds)) == english
    assert PT.about(frequency).period(seconds(ds)) == portuguese


def alert(kind, words, /, **detail):
    row = {"unique_id": "a", "kind": kind, "ds": seconds("2020-03-01"), "message": "Stored."}
    return alert_notice({**row, "detail": json.dumps(detail)}, words).text


def test_an_alert_is_worded_from_its_values():
    detail = {"old": 1234.5, "new": 1300.0, "first": "2019-12-01", "last": "2020-03-01"}
    assert alert("revised_history", PT, **detail, n_revised=2, rebased=False) == (
        "O valor de mar/2020 foi revisto de 1.234,5 para 1.300,0. "
        "É a maior de 2 revisões, de dez/2019 a mar/2020."
    )


def test_a_small_revision_gets_the_digits_that_show_it():
    assert alert("revised_history", EN, old=12.001, new=12.004) == (
        "Mar 2020 was revised from 12.0010 to 12.0040."
    )


def test_an_unknown_kind_or_other_values_keep_the_stored_message():
    assert alert("from_a_later_version", PT) == "Stored."
    assert alert("outlier", PT, renamed=1) == "Stored."


def test_a_finding_lists_its_periods_in_the_language():
    detail = json.dumps({"count": 9, "periods": "2019-02, 2019-05, … 2020-10"})
    row = {
        "unique_id": "a",
        "severity": "warning",
        "check": "gaps",
        "message": "",
        "detail": detail,
    }
    assert "9 (fev/2019, mai/2019, … out/2020)" in finding_notice(row, PT).text


def test_stored_notes_are_translated_but_quoted_text_is_not():
    note = "One seasonal MA root is near the unit circle (modulus 1.004).; Something new."
    assert PT.sentences(note) == (
        "Uma raiz MA sazonal está perto do círculo unitário (módulo 1,004). Something new."
    )
    assert PT.phrase("Skipped column '2 rows': row numbers.") == (
        "Fora da leitura: coluna '2 rows' (números de linha)."
    )
