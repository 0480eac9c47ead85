"""`prever check`: how an input is read, before anything is forecast."""

import io
import shlex
import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ...tasks.errors import UserError
from ...tasks.settings import HierarchyOptions, ReadOptions
from ...tasks.settings.reading import keyed
from .options import settings_flags


class _Options(HierarchyOptions, ReadOptions):
    """A hierarchy's columns are read as keys."""


@settings_flags(_Options, exclude=("reconcile",))
def check(
    input: Annotated[list[Path], Parameter(negative=())],
    /,
    *,
    tidy: Annotated[bool, Parameter(negative=(), show_default=False)] = False,
    settings: _Options,
) -> None:
    """Show how a file is read: each guess, what is skipped and why, and the first rows.

    Parameters
    ----------
    input
        Files or folders.
    tidy
        Print unique_id,ds,y as CSV instead, with a row for every period.
    """
    from ...tasks.hierarchy.suggestion import suggested_hierarchy
    from ...tasks.ingest import read_panel
    from ...tasks.ingest.description import describe, note_lines, tidy_csv

    panel = read_panel(input, keyed(settings.only(ReadOptions), settings.chains))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # The CSV is UTF-8 whatever the terminal's code page.
        sys.stdout.reconfigure(encoding="utf-8" if tidy else None, errors="backslashreplace")
    if tidy:
        sys.stderr.writelines(f"{line}\n" for line in note_lines(panel))
        sys.stdout.writelines(tidy_csv(panel))
    else:
        print(describe(panel))
        hierarchy = None if settings.hierarchy else suggested_hierarchy(panel.keys)
        if hierarchy and hierarchy.isprintable():
            flag = f"--hierarchy {shlex.quote(hierarchy)}"
            print(f"\nThe keys group the series. For totals that add up, run with {flag}")
    if errors := sum(finding.severity == "error" for finding in panel.findings):
        sys.stdout.flush()
        raise UserError(
            f"{errors:,} of {errors + len(panel.frequencies):,} series cannot be read, "
            "for the reasons above. A run sets them aside and forecasts the others."
        )
