"""Files and folders: what kind each file is, and which of a workbook's sheets to read."""

import itertools
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from ..decoding import decode
from ..errors import UserError
from ..settings import ReadOptions
from .cells.grid import Grid
from .cells.words import fold
from .formats.archives import gunzipped, read_stream, zip_members
from .formats.delimited import split_text
from .formats.frames import parquet_grid
from .formats.json_records import json_grid
from .formats.percentages import check_markup
from .formats.tsf import is_tsf, tsf_grid
from .formats.workbooks import Workbook, markup_grid
from .layouts.finding import Table, read_grid
from .limits import check_bytes
from .notes import NoTableError, Notes, name_list, quoted

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".gz", ".parquet", ".pq")
SUFFIXES += (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# Beside tables, these are more often their metadata or a copy of them.
_OTHER_SUFFIXES = (".json", ".jsonl", ".ndjson", ".tsf", ".zip")
_OLE = b"\xd0\xcf\x11\xe0"


def list_files(paths: Sequence[Path], notes: Notes) -> list[Path]:
    files = []
    for path in (path.expanduser() if str(path).startswith("~/") else path for path in paths):
        try:
            inside = sorted(path.iterdir()) if path.is_dir() else None
            exists = path.exists()
        except (OSError, ValueError) as error:
            raise UserError(f"Cannot open {path}: {error}. Check the path.") from None
        if not exists:
            raise UserError(f"The file {path} does not exist. Check the path.")
        if inside is None:
            files.append(path)
            continue
        # Hidden files, the lock files of open workbooks and the markers of export jobs.
        inside = [entry for entry in inside if not entry.name.startswith((".", "~$", "_SUCCESS"))]
        found = [path / name for name in _data_files([e.name for e in inside if e.is_file()])]
        if not found:
            raise UserError(f"The folder {path} has no data files. Add CSV, Parquet or xlsx files.")
        if others := [entry.name for entry in inside if entry not in set(found)]:
            notes.add("skipped", f"Skipped {name_list(others)}: not data files.")
        files += found
    if not files:
        raise UserError("No input was given. Name a file or a folder.")
    return list({path.resolve(): path for path in files}.values())


def _data_files(names: list[str]) -> list[str]:
    found = [name for name in names if name.lower().endswith(SUFFIXES)]
    return found or [name for name in names if name.lower().endswith(_OTHER_SUFFIXES)]


def unpack(path: Path, notes: Notes) -> dict[Path, bytes | None]:
    """The data files of a zip archive with their bytes, or else the file itself, unread."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return {path: None}
    data = read_bytes(path)
    if not data.startswith(b"PK") or (members := zip_members(data)) is None:
        return {path: None}
    found = _data_files(list(members)) or list(members)[: len(members) == 1]
    about = r"(?i)meta_?data|read_?me|licen[cs]e"
    found = [name for name in found if not re.search(about, PurePosixPath(name).name)] or found
    if not found:
        raise UserError("The zip archive has no data files. It needs CSV, Parquet or xlsx files.")
    if others := [name for name in members if name not in found]:
        notes.add("skipped", f"Skipped {name_list(others)}: not data files.")
    return {Path(f"{path}/{name}"): members[name] for name in found}


def read_file(path: Path, data: bytes | None, options: ReadOptions, notes: Notes) -> list[Table]:
    opened = open_table(path, data, options, notes)
    if isinstance(opened, Workbook):
        return _read_workbook(opened, options, notes)
    return read_grid(opened, options, notes)


def first_grid(path: Path, notes: Notes) -> Grid:
    """The cells of a file, or of a workbook's first sheet that has any."""
    if not path.is_file():
        raise UserError("There is no such file. Check the path.")
    opened = open_table(*next(iter(unpack(path, notes).items())), ReadOptions(), notes)
    for grid in map(opened.grid, opened.visible) if isinstance(opened, Workbook) else [opened]:
        if grid.filled.any():
            return grid
    raise NoTableError("The file is empty.")


def open_table(
    path: Path, data: bytes | None, options: ReadOptions, notes: Notes, amounts: bool = False
) -> Grid | Workbook:
    """The first bytes say what a file is, since names often mislead.

    With `amounts`, a workbook's percentages and errors come as the text that it shows.
    """
    data = read_bytes(path) if data is None else data
    data = gunzipped(data) if data.startswith(b"\x1f\x8b") else data
    if data.startswith(b"PK\x03\x04") and zip_members(data) is not None:
        raise UserError("This is an archive within an archive, or from a pipe. Unpack it first.")
    if data.startswith(b"PAR1"):
        return parquet_grid(data)
    if data.startswith((b"PK\x03\x04", _OLE)):
        return Workbook(data, amounts)
    if data.startswith(b"%PDF"):
        raise UserError("This is a PDF. Save its table as CSV or xlsx.")
    decoded = decode(data, options.encoding)
    del data
    text, start = decoded.text, decoded.text[:2000].lstrip().lower()
    doubt = "" if decoded.certain else ", judged from the letters that are not ASCII"
    western = decoded.certain or decoded.encoding == "cp1252"
    notes.guess(
        "encoding", decoded.encoding + doubt, "--encoding", "info" if western else "warning"
    )
    notes.pin(encoding=None if western else decoded.encoding)  # a pin would garble later UTF-8
    if re.match(r'\[\s*[{\["\]]|\{\s*["}]', start):
        return json_grid(text)
    if start.startswith(("#", "@")) and is_tsf(text):
        return tsf_grid(text)
    if re.match(r"<(!doctype|\?xml|html|table|head|meta|body|div|style)", start):
        if amounts:
            check_markup(text)
        grid = markup_grid(text)
        if not grid.height:
            raise NoTableError("This is a web page or XML with no table. Download the data as CSV.")
        return grid
    return split_text(text, options.separator, notes)


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        check_bytes(size)
        with path.open("rb") as file:
            return file.read() if size else read_stream(file)
    except OSError as error:
        raise UserError(
            f"Cannot open it: {error.strerror}. Check its permissions, or close it elsewhere."
        ) from None


def _read_workbook(book: Workbook, options: ReadOptions, notes: Notes) -> list[Table]:
    asked = _asked_sheets(book, options.sheet)
    found: dict[str, tuple[list[Table], Notes]] = {}
    failures: dict[str, UserError] = {}
    sizes = {}
    for name in asked or book.visible:
        sheet_notes, grid = Notes(settled=notes.settled), book.grid(name)
        sizes[name] = int(grid.numbers.sum())
        try:
            found[name] = read_grid(grid, options, sheet_notes), sheet_notes
        except UserError as error:
            failures[name] = type(error)(f"In sheet {quoted(name)}: {error}")
            if asked and not (isinstance(error, NoTableError) and asked is book.visible):
                raise failures[name] from None
    chosen = list(found) if asked else _choose_sheets(found, failures, sizes)
    if not chosen:
        errors = sorted(failures, key=lambda name: -sizes[name])
        raise (
            failures[errors[0]] if errors else NoTableError("It has no visible sheet. Use --sheet.")
        )
    rivals = [name for name in found if name not in chosen and sizes[name] > 2]
    others = [name for name in book.names if name not in chosen]
    passed_over = f", not {name_list(others)}" if others else ""
    severity = "warning" if rivals and not asked else "info"
    notes.guess("sheet", name_list(chosen) + passed_over, "--sheet", severity)
    notes.pin(sheet=chosen)
    for name in chosen:
        notes.findings += found[name][1].findings
        notes.pins += found[name][1].pins
    if len(chosen) == 1:
        return found[chosen[0]][0]
    return [
        replace(t, label=f"{name} {t.label}".strip()) for name in chosen for t in found[name][0]
    ]


def _asked_sheets(book: Workbook, wanted: Sequence[str]) -> list[str]:
    if ",".join(wanted).replace(" ", "") in (name.replace(" ", "") for name in book.names):
        return [n for n in book.names if n.replace(" ", "") == ",".join(wanted).replace(" ", "")][
            :1
        ]
    names = []
    for name in wanted:
        if matching := [sheet for sheet in book.names if fold(sheet) == fold(name)]:
            names.append(matching[0])
        elif name.isascii() and name.isdigit() and 1 <= int(name) <= len(book.names):
            names.append(book.names[int(name) - 1])
        elif name.lower() == "all":
            return book.visible
        else:
            raise UserError(
                f"There is no sheet {quoted(name)} for --sheet. "
                f"The sheets are {name_list(book.names, 20)}."
            )
    return list(dict.fromkeys(names))


def _choose_sheets(
    found: dict[str, tuple[list[Table], Notes]],
    failures: dict[str, UserError],
    sizes: dict[str, int],
) -> list[str]:
    """The first sheet with a dated table of some size, and those that continue it in time."""
    records = {name: tables[0].records for name, (tables, _) in found.items()}
    dated = [name for name in records if records[name].dates.dated]
    faulty = [name for name, error in failures.items() if not isinstance(error, NoTableError)]
    tabled = [name for name in sizes if name in (dated + faulty if dated or faulty else records)]
    if not tabled or (not dated and max(sizes[n] for n in tabled) < 0.2 * max(sizes.values())):
        return []
    first = next(name for name in tabled if sizes[name] >= 0.2 * max(sizes[n] for n in tabled))
    if first in failures:
        raise failures[first]
    alike = [name for name in dated if set(records[name].names) == set(records[first].names)]
    spans = sorted((np.min(records[n].dates.at), np.max(records[n].dates.at)) for n in alike)
    in_turn = all(a[1] < b[0] for a, b in itertools.pairwise(spans))
    return alike if in_turn and first in alike else [first]
