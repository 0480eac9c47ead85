"""Writes a config file that reads next month's input as this month's was read."""

import json
import os
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from ..errors import UserError
from ..ingest import read_panel
from ..ingest.notes import Notes
from ..settings import ReadOptions, Settings

_SUGGESTED = {
    "horizon": 12,
    "title": "Monthly forecast",
    "deliver": ["deliveries"],
    "notify": ["${NOTIFY_URL}"],
}


def config_for(source: Path, options: ReadOptions, folder: Path) -> str:
    """`folder` is where the config file will be."""
    job = re.sub(r"[^\w.-]+", "-", source.stem).strip(".-")[:50] or "forecast"
    try:
        path = Path(os.path.relpath(source, folder)).as_posix()
    except ValueError:  # on another drive
        path = str(source.absolute())
    defaults = Settings()
    running = {"input": path, "job": job, "cron": defaults.cron, "timezone": defaults.timezone}
    running |= {"wait_for_data": True, "deadline": defaults.deadline}
    return "\n".join(
        [
            "# Use it with `prever run --config FILE` or `prever serve --config FILE`.\n",
            *(_entry(name, value) for name, value in running.items()),
            *(_entry(name, value, "# ") for name, value in _SUGGESTED.items()),
            "# How the input was read. None of this is guessed again for a later file.",
            "[reading]\n",
            *(_entry(name, value) for name, value in pinned(source, options).items()),
        ]
    )


def pinned(source: Path, options: ReadOptions) -> dict[str, Any]:
    """The given options, and each guess that reads the same data when it is spelled out."""
    notes = Notes()
    digest = read_panel(source, options, notes).digest()
    guesses: dict[str, set[Any]] = defaultdict(set)
    for name, value in notes.pins:
        guesses[name].add(value)
    given = options.model_dump(exclude_defaults=True)
    agreed = {name: values.pop() for name, values in guesses.items() if len(values) == 1}

    def reads_the_same(pins: dict[str, Any]) -> bool:
        try:
            return read_panel(source, ReadOptions(**pins)).digest() == digest
        except (UserError, ValueError):
            return False

    if reads_the_same(agreed | given):
        return agreed | given
    for name, value in agreed.items():
        if reads_the_same({name: value} | given):
            given = {name: value} | given
    return given


def _entry(name: str, value: object, lead: str = "") -> str:
    # JSON's strings, numbers and lists are TOML's too, but for DEL.
    written = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return f"# {Settings.model_fields[name].description}\n{lead}{name} = {written}\n"
