import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prever.models.arima.order import Order
from prever.models.arima_spec import parse_arima
from prever.models.interface import ModelError

LAGS = st.sets(st.integers(1, 4)).map(lambda lags: tuple(sorted(lags)))


@settings(derandomize=True, deadline=None)
@given(st.tuples(LAGS, LAGS, LAGS, LAGS), st.integers(0, 2), st.integers(0, 1), st.booleans())
def test_every_printed_order_reads_back(blocks, d, seasonal_d, constant):
    order = Order(*blocks, d, seasonal_d, 1, constant and d + seasonal_d < 2)
    order = order._replace(period=12) if order.is_seasonal else order
    assert parse_arima(order.spec()).order == order


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        (" sarima(0, 1, 1) x (0, 1, 1)[12]", "ARIMA(0,1,1)(0,1,1)[12]"),
        ("ARIMA(1,0,0) with non-zero mean", "ARIMA(1,0,0)"),
        ("AR([15,1,2])", "ARIMA([1,2,15],0,0)"),
        ("MA([1,2]) with zero mean", "ARIMA(0,0,2) with zero mean"),
    ],
)
def test_other_spellings(typed, printed):
    assert parse_arima(typed).order.spec() == printed


@pytest.mark.parametrize("text", ["ETS(A,N,N)", "arima", "mean", ""])
def test_other_models_are_left_to_their_own_parsers(text):
    assert parse_arima(text) is None


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("ARIMA(1,1)", "write it like"),
        ("ARIMA(-1,0,0)", "write it like"),
        ("ARIMA(1,2,0) with drift", "exactly one difference"),
        ("ARIMA(1,1,0) with mean", "removes the mean"),
        ("ARIMA(0,0,0)(1,0,0)[1]", "from 2 to"),
        ("ARIMA(99999999,0,0)", "at most 1000"),
        ("ARIMA([0,2],0,0)", "at least 1"),
        ("GARCH(0,1)", "one ARCH term"),
    ],
)
def test_mistakes_are_named(text, reason):
    with pytest.raises(ModelError, match=reason):
        parse_arima(text)
