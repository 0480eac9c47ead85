"""Files of orders, and equal rows."""

import random
import shlex

import pandas as pd
import pytest
from reading import as_dict, messages, read_text

from prever.flows.cli import main
from prever.tasks.errors import UserError


def test_the_refusal_has_a_command_that_works(tmp_path, capsys):
    rng, days = random.Random(0), pd.date_range("2021-01-01", periods=800)
    rows = [(rng.choice(days), rng.choice("ab"), rng.randint(1, 9)) for _ in range(300)]
    path = tmp_path / "Ana's $orders.csv"
    path.write_text(
        "Order,Date,Customer,Product group,Qty,Unit price\n"
        + "".join(f"{i},{d},C{i % 70},{p},{q},{q}.5\n" for i, (d, p, q) in enumerate(sorted(rows)))
    )
    assert main(["check", str(path)]) == 2
    command = shlex.split(capsys.readouterr().err.splitlines()[-1])
    assert command[:3] == ["prever", "run", str(path)]
    assert main(["check", *command[2:], "--tidy"]) == 0
    tidy = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    assert {name for name, _, _ in tidy} == {"a", "b"}
    assert sum(float(y) for _, _, y in tidy) == sum(qty for _, _, qty in rows)


def test_equal_rows_with_their_own_numbers_are_orders(tmp_path):
    text = "order,date,qty\n1,2021-01-01,5\n2,2021-01-02,7\n3,2021-01-02,7\n4,2021-01-03,1\n"
    with pytest.raises(UserError, match=r"equal rows.*lines 3, 4"):
        read_text(tmp_path, text)


def test_an_export_pasted_twice_is_one(tmp_path):
    rows = "".join(f"2021-01-{day:02},{1 + day % 2}\n" for day in range(1, 9))
    panel = read_text(tmp_path, "date,qty\n" + 2 * rows)
    assert list(as_dict(panel)["qty"].values()) == [2, 1] * 4
    assert "--aggregate sum" in messages(panel, "warning")
