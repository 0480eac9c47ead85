"""`prever check`: how an input is read, before anything is forecast."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...tasks.errors import UserError
from ...tasks.settings import ReadOptions
from .options import settings_flags

if TYPE_CHECKING:
    from ...tasks.ingest import Panel


@settings_flags(ReadOptions)
def check(
    input: Annotated[list[Path], Parameter(negative=())],
    /,
    *,
    tidy: Annotated[bool, Parameter(negative=(), show_default=False)] = False,
    settings: ReadOptions,
) -> None:
    """Show how a file is read: each guess, what is skipped and why, and the first rows.

    Parameters
    ----------
    input
        Files or folders.
    tidy
        Print unique_id,ds,y as CSV instead, with a row for every period.
    """
    from ...tasks.ingest import read_panel
    from ...tasks.ingest.description import describe, finding_lines, tidy_csv

    panel = read_panel(input, settings)
    if tidy:
        for line in finding_lines(
            f for f in panel.findings if not f.detail.get("guess") or f.severity != "info"
        ):
            print(line, file=sys.stderr)
        sys.stdout.flush()
        for text in tidy_csv(panel):
            _write_utf8(text)
    else:
        print(describe(panel))
    _fail_on_errors(panel)


def _write_utf8(text: str) -> None:
    """The CSV is UTF-8 whatever the terminal's code page."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
    else:
        sys.stdout.write(text)


def _fail_on_errors(panel: "Panel") -> None:
    if errors := [finding for finding in panel.findings if finding.severity == "error"]:
        raise UserError(
            f"{len(errors):,} of {len(errors) + len(panel.frequencies):,} series cannot be read, "
            "for the reasons above. A run sets them aside and forecasts the others."
        )
