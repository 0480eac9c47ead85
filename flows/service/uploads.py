"""Takes an analyst's file, shows how it is read, and starts the ad-hoc deployment on it."""

import asyncio
import contextlib
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote

import httpx
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from ...tasks.errors import UserError
from ...tasks.settings import ReadOptions
from ...tasks.settings.loading import load_settings
from .rendering import render

LARGEST_MEGABYTES = 100
KEPT_DAYS = 30
_CHECK_SECONDS = 300
_CHECK = "import sys; from prever.flows.cli import main; sys.exit(main())"
_ASKED = ("horizon", "title", "language")
# What the service's settings say of its own source does not hold for another file.
_OF_THE_SOURCE = (
    *ReadOptions.model_fields,
    "query",
    "authorization",
    "ignore",
    "season",
    "events",
    "overrides",
    "scenarios",
)


class Uploads:
    def __init__(self, store: Path, deployment: str, api: httpx.AsyncClient) -> None:
        self._folder, self._deployment, self._api = store / "uploads", deployment, api
        self._checking = asyncio.Semaphore(2)

    def form(self, request: Request) -> Response:
        return render(request, "upload.html", megabytes=LARGEST_MEGABYTES, days=KEPT_DAYS)

    async def receive(self, request: Request) -> Response:
        """The body is the file. The reader goes by its content, so its name is only ever shown."""
        await asyncio.to_thread(self._sweep)
        folder = self._folder / secrets.token_hex(16)
        try:
            folder.mkdir(parents=True)
            with (folder / "upload").open("wb") as file:
                async for chunk in request.stream():
                    if file.tell() + len(chunk) > LARGEST_MEGABYTES * 2**20:
                        raise HTTPException(413, f"The file is over {LARGEST_MEGABYTES} MB.")
                    file.write(chunk)
            (folder / "name").write_text(request.query_params.get("name", "")[:200], "utf-8")
        except (HTTPException, ClientDisconnect, OSError) as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, OSError):
                raise HTTPException(507, f"The file cannot be kept: {error.strerror}.") from None
            raise
        return JSONResponse({"page": f"upload/{folder.name}"})

    async def review(self, request: Request) -> Response:
        return await self._reviewed(request, dict(request.query_params))

    async def start(self, request: Request) -> Response:
        path, fields = self._path(request), dict(parse_qsl((await request.body()).decode()))
        try:
            given = {name: fields[name] for name in _ASKED if fields.get(name)}
            given |= _reading_options(fields.get("options", ""))
            load_settings(None, given)
        except UserError as error:
            return await self._reviewed(request, fields, str(error))
        parameters = dict.fromkeys(_OF_THE_SOURCE, "") | given | {"input": str(path)}
        found = await self._api.get(f"deployments/name/forecast/{quote(self._deployment)}")
        if found.is_success:
            # The key makes a second press of the button start no second run.
            key = f"{path.parent.name} {fields.get('key')}"
            body = {"parameters": parameters, "idempotency_key": key}
            found = await self._api.post(
                f"deployments/{found.json()['id']}/create_flow_run", json=body
            )
        if not found.is_success:
            problem = f"Prefect did not start the run (HTTP {found.status_code}). Try again."
            return await self._reviewed(request, fields, problem)
        return RedirectResponse(f"/v2/runs/flow-run/{found.json()['id']}", 303)

    async def _reviewed(
        self, request: Request, fields: Mapping[str, str], problem: str = ""
    ) -> Response:
        path = self._path(request)
        name = path.with_name("name").read_text("utf-8") or "the file"
        try:
            options = _reading_options(fields.get("options", ""))
            async with self._checking:
                account, errors = await asyncio.to_thread(_check, path, options)
        except UserError as error:
            account, errors = "", str(error)
        values: dict[str, Any] = {key: fields.get(key, "") for key in (*_ASKED, "options")}
        return render(
            request,
            "review.html",
            400 if problem else 200,
            name=name,
            account=account,
            problem=problem or errors.replace(str(path), name),
            key=secrets.token_hex(8),
            **values,
        )

    def _path(self, request: Request) -> Path:
        identity = request.path_params["id"]
        if not (
            re.fullmatch(r"[0-9a-f]{32}", identity) and (self._folder / identity / "name").exists()
        ):
            raise HTTPException(404, "This upload is gone. Upload the file again.")
        return self._folder / identity / "upload"

    def _sweep(self) -> None:
        for folder in self._folder.glob("*"):
            with contextlib.suppress(OSError):
                if time.time() - folder.stat().st_mtime > KEPT_DAYS * 86_400:
                    shutil.rmtree(folder)


def _reading_options(text: str) -> dict[str, str]:
    """Flags as the reader's messages name them, such as --date-order dmy."""
    try:
        words = shlex.split(re.sub(r"(--[a-z-]+)=", r"\1 ", text))
        pairs = list(zip(words[::2], words[1::2], strict=True))
    except ValueError:
        raise UserError("Give each option with its value, such as --date-order dmy.") from None
    options = {flag.removeprefix("--").replace("-", "_"): value for flag, value in pairs}
    load_settings(None, options, ReadOptions)
    return options


def _check(path: Path, options: Mapping[str, str]) -> tuple[str, str]:
    """In a process of its own, so that no file can stall the server or take its memory."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command = [sys.executable, "-P", "-X", "utf8", "-c", _CHECK, "check", str(path), *flags]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=_CHECK_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise UserError(f"Reading the file took over {_CHECK_SECONDS} s. Save it as CSV.") from None
    return done.stdout, done.stderr.removeprefix("Error: ").strip()
