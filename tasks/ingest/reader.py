"""From files or a DataFrame to a panel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..errors import UserError
from ..findings import Finding
from ..settings import ReadOptions
from .assembly.merging import merge_tables
from .assembly.regularise import build_panel
from .files import list_files, read_file, unpack
from .formats.frames import frame_grid
from .layouts.finding import Table, read_grid
from .notes import AmbiguityError, NoTableError, Notes, counted
from .orders import look_like_orders, summing_command
from .panel import Panel

Source = str | Path | Sequence[str | Path] | pd.DataFrame | pd.Series


def read_panel(
    source: Source, options: ReadOptions | None = None, notes: Notes | None = None
) -> Panel:
    """Read files, folders or a frame. Raises UserError if no series is usable."""
    options, notes = options or ReadOptions(), notes or Notes()
    if isinstance(source, pd.Series):
        source = source.to_frame("y" if source.name is None else source.name)
    paths = []
    if isinstance(source, pd.DataFrame):
        tables = read_grid(frame_grid(source), options, notes)
    else:
        paths = [Path(source)] if isinstance(source, str | Path) else list(map(Path, source))
        tables = _read_files(list_files(paths, notes), options, notes)
    records = merge_tables(tables, options, notes)
    del tables
    notes.findings = _without_repeats(notes.findings)
    panel, refusal = None, "The rows look like single orders, not like series."
    try:
        panel = build_panel(records, options, notes)
    except UserError as error:
        if options.aggregate or not look_like_orders(records, None, notes):
            raise
        refusal = str(error)
    guessed = not (options.aggregate or options.frequency or options.id_columns)
    if panel and not (guessed and look_like_orders(records, panel, notes)):
        return panel
    if command := summing_command(paths, records, options, partial(read_panel, source)):
        raise UserError(f"{refusal} If each row is an order, this sums them:\n{command}")
    if panel is None:
        raise UserError(refusal)
    return panel


def _read_files(paths: list[Path], options: ReadOptions, notes: Notes) -> list[Table]:
    contents: dict[Path, bytes | None] = {}
    for path in paths:
        try:
            contents |= unpack(path, notes)
        except UserError as error:
            raise UserError(f"{path}: {error}") from None
    files = list(contents)
    results = {path: _attempt(path, data, options) for path, data in contents.items()}
    # Files that come together are written alike, so one may settle what another leaves open.
    settled = {
        pair for r in results.values() if isinstance(r, tuple) for pair in r[1].settled.items()
    }
    agreed = {name: value for name, value in settled if sum(name == n for n, _ in settled) == 1}
    stems = [path.stem for path in files]
    labels = stems if len(set(stems)) == len(stems) else list(map(str, files))
    tables, unread = [], []
    for path, label in zip(files, labels, strict=True):
        result = results[path]
        if isinstance(result, AmbiguityError) and agreed:
            result = _attempt(path, contents[path], options.model_copy(update=agreed))
        if isinstance(result, UserError):
            if not isinstance(result, NoTableError):
                raise UserError(f"{path}: {result}")
            unread.append(f"{path}: {result}")
            notes.add("skipped", f"Skipped {path.name}. {result}", "warning")
            continue
        own = "{}" if len(files) == 1 else path.name.replace("{", "{{").replace("}", "}}") + ": {}"
        for finding in result[1].findings:
            about_lines = finding.check == "skipped" or finding.severity != "info"
            message = own.format(finding.message) if about_lines else finding.message
            notes.findings.append(replace(finding, message=message))
        notes.pins += result[1].pins
        for table in result[0]:
            name = table.label if len(files) == 1 else f"{label} {table.label}".strip()
            tables.append(replace(table, label=name))
    if not tables:
        raise UserError(unread[0])
    if len(files) > 1:
        notes.add("files", f"Read {counted(len(files) - len(unread), 'file')}.")
    return tables


def _attempt(
    path: Path, data: bytes | None, options: ReadOptions
) -> tuple[list[Table], Notes] | UserError:
    notes = Notes()
    try:
        return read_file(path, data, options, notes), notes
    except UserError as error:
        return error


def _without_repeats(findings: list[Finding]) -> list[Finding]:
    return list({(finding.check, finding.message): finding for finding in findings}.values())
