"""Write the report and the workbook of a published run."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from ..errors import DISK_FULL, UserError
from ..store import Store
from ..store.durable import replacing
from .artifacts import alert_rows, summary_markdown, summary_text
from .contents import Contents
from .page import provenance, render_page
from .performance import performance
from .run import Run
from .summary import covers, summarise
from .wording import Wording
from .workbook import write_workbook


@dataclass(frozen=True)
class ReportFiles:
    """`summary` is Markdown, and `alerts` the rows of a table, for Prefect's artifacts.

    `text` is the summary and the top alerts without markup, for a notification.
    """

    html: Path
    workbook: Path
    summary: str
    alerts: list[dict[str, object]]
    text: str


@contextmanager
def afterwards(work: Callable[[], None]) -> Iterator[None]:
    yield
    work()


def write_report(
    store: Path,
    run_id: str,
    reports: Path,
    series: Sequence[str] = (),
    language: str | None = None,
    title: str | None = None,
    beside: Callable[[Callable[[], None]], AbstractContextManager[None]] = afterwards,
) -> ReportFiles:
    """Language and title default to the run's own. `beside` gets the workbook written.

    Another language or a choice of `series` gets a file of its own, beside the run's report.
    """
    with closing(Run(Store(store), run_id)) as run, ExitStack() as stack:
        settings = run.manifest.settings
        own_language = settings.get("language", "en")
        words = Wording(language or own_language)
        title = str(title or settings.get("title") or words("page.title"))
        stem = run_id if words.language == own_language else f"{run_id}-{words.language}"
        html, workbook = reports / f"{stem}{_series_suffix(series)}.html", reports / f"{stem}.xlsx"

        contents = Contents(run, words, series)
        if not (series and workbook.exists()):
            # This process owns both paths, so that a worker that is stopped leaves nothing behind.
            unfinished = stack.enter_context(_replacing(workbook))
            scratch = Path(stack.enter_context(TemporaryDirectory()))
            work = _Workbook(unfinished, scratch, store, run_id, words, title, contents)
            stack.enter_context(beside(work))

        parts, coverage = performance(contents)
        summary = summarise(contents, coverage)
        page = render_page(contents, title, summary, parts)
        with _replacing(html) as unfinished:
            unfinished.write_text(page, encoding="utf-8", newline="\n")
        markdown, text = summary_markdown(title, summary), summary_text(contents, summary)
        return ReportFiles(html, workbook, markdown, alert_rows(contents), text)


def check_reports_folder(reports: Path) -> None:
    """Before the work is done, and without creating anything."""
    existing = next(p for p in (reports, *reports.absolute().parents) if os.path.lexists(p))
    try:
        TemporaryFile(dir=existing).close()
    except OSError as error:
        if error.errno in DISK_FULL:
            raise
        raise UserError(
            f"The reports folder {reports} cannot be written ({error.strerror}). "
            "Name a folder that you can write to with --reports."
        ) from None


@dataclass
class _Workbook:
    """Writes the workbook when called. Sent to a worker, it reads the run again there."""

    path: Path
    scratch: Path
    store: Path
    run_id: str
    words: Wording
    title: str
    contents: Contents | None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "contents": None}

    def __call__(self) -> None:
        with ExitStack() as stack:
            contents = self.contents or Contents(
                stack.enter_context(closing(Run(Store(self.store), self.run_id))), self.words
            )
            about = [self.title, covers(contents), *provenance(contents)]
            write_workbook(self.path, self.scratch, contents, about)


def _series_suffix(series: Sequence[str]) -> str:
    """A digest, because a series' name must never shape a path."""
    digest = hashlib.sha256(json.dumps(list(series)).encode()).hexdigest()
    return f"-series-{digest[:8]}" if series else ""


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as unfinished:
            yield unfinished
    except OSError as error:
        if error.errno in DISK_FULL:
            raise
        raise UserError(
            f"{path} cannot be written ({error.strerror}). The run is safe in the store. Close "
            "the file if it is open, or run `prever report --reports FOLDER` with another folder."
        ) from None
