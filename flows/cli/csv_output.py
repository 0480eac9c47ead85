"""Tables as CSV, written piece by piece."""

import csv
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Any, TextIO

from cyclopts import Parameter

from ...tasks.errors import UserError
from ...tasks.store.durable import rename
from .terminal import printable, say

_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".json", ".gz", ".zip")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class TableFlags:
    """The flags of the commands that print stored rows.

    Attributes
    ----------
    run
        Only this run: an id from `prever runs`, or `latest`.
    job
        Only this job's runs.
    output
        Write CSV to this file.
    spreadsheet
        Put an apostrophe before text that a spreadsheet would take for a formula.
    """

    run: str | None = None
    job: str | None = None
    output: Path | None = None
    spreadsheet: bool = False

    @property
    def run_id(self) -> str | None:
        return None if self.run == "latest" else self.run


NO_FLAGS = TableFlags()


@contextmanager
def opened(output: Path | None, spreadsheet: bool) -> Iterator[TextIO]:
    """Standard output, or a file that replaces `output` only once it is whole."""
    encoding = "utf-8-sig" if spreadsheet else "utf-8"  # Excel needs the mark to read UTF-8
    if output is None:
        if reconfigure := getattr(sys.stdout, "reconfigure", None):
            reconfigure(encoding=encoding)
        yield sys.stdout
        return
    if output.suffix.lower() in _OTHER_FORMATS:
        raise UserError(
            f"The output is CSV, so name it {output.with_suffix('.csv')}. A workbook is written "
            "beside each report, and the store's own files are Parquet."
        )
    special = output.exists() and not output.is_file()
    unfinished = output if special else output.with_name(f".{output.name}.tmp")
    try:
        with unfinished.open("w", encoding=encoding, newline="") as file:
            yield file
        if not special:
            rename(unfinished, output)
    except OSError as error:
        raise UserError(f"Cannot write {output}: {error.strerror}. Check --output.") from None
    finally:
        if not special and unfinished.exists():
            unfinished.unlink()


def write_csv(
    file: TextIO,
    names: Sequence[str],
    rows: Iterable[Sequence[Any]],
    spreadsheet: bool,
    with_times: bool = False,
) -> None:
    """Text is written as it is, unless `spreadsheet` asks to disarm what looks like a formula.

    Midnight is written as a plain date, unless `with_times` says that other rows have times.
    """
    on_terminal = file.isatty()
    formulas: list[str] = []

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            if _FORMULA.match(value):
                formulas[:] = [value]
                value = f"'{value}" if spreadsheet else value
            return printable(value) if on_terminal else value
        if isinstance(value, datetime) and not (with_times or is_time_of_day(value)):
            return value.date()
        return value

    writer = csv.writer(_UnixLines(file), lineterminator="\r\n")
    writer.writerow(map(cell, names))
    writer.writerows([v if type(v) is float else cell(v) for v in row] for row in rows)
    if formulas and not spreadsheet:
        say(
            f"Warning: a spreadsheet would take text such as {formulas[0][:40]!r} for a formula. "
            "Add --spreadsheet if that is where this is going.",
            "yellow",
        )


class _UnixLines:
    """The csv module quotes a carriage return only if lines end in one."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, line: str) -> int:
        return self._file.write(line[:-2] + "\n")


def is_time_of_day(value: object) -> bool:
    return isinstance(value, datetime) and value.time() != time()
