from pathlib import Path

from reported import Page

from prever.flows.cli import main


def report(job, folder, *flags):
    return main(["report", "--store", str(job.store.path), "--reports", str(folder), *flags])


def test_it_rebuilds_a_named_run_for_the_named_series(job, tmp_path, capsys):
    flags = ["--run", job.first, "--series", "=1+1", "--series=../up", "--language", "pt"]
    assert report(job, tmp_path, *flags) == 0
    html, workbook = map(Path, capsys.readouterr().out.splitlines())
    assert sorted(tmp_path.iterdir()) == sorted([html, workbook])
    page = Page(html)
    assert [name for name, markup in page.series.items() if 'class="part"' in markup] == [
        "=1+1",
        "../up",
    ]
    assert "com dados até nov/2016" in page.body


def test_an_unknown_run_is_a_users_mistake(job, tmp_path, capsys):
    assert report(job, tmp_path, "--run", "../up") == 2
    assert "There is no run '../up'" in capsys.readouterr().err
