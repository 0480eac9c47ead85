"""The service's own pages, beside Prefect's: the jobs, their reports, and an upload."""

import base64
import hmac
import ipaddress
import re
from collections import defaultdict
from pathlib import Path
from urllib.parse import urlsplit

import httpx
from prefect.settings import get_current_settings
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Mount, Route

from ...tasks.store import Manifest, Store
from .busy_retry import App, Message, Receive, Send
from .rendering import render
from .uploads import Uploads

_REPORT = re.compile(r"\w[\w-]*\.(html|xlsx)")
_RUNS_LISTED = 120
# A report shares its origin with the Prefect UI, which keeps the password where scripts reach it.
_APART = "sandbox allow-scripts allow-modals allow-downloads allow-popups"


def with_pages(
    prefect: App, prefix: str, store: str, reports: str, deployment: str, address: str
) -> App:
    secret = get_current_settings().server.api.auth_string
    password = secret.get_secret_value().encode() if secret else None
    login = {"Authorization": f"Basic {base64.b64encode(password).decode()}"} if password else {}
    api = httpx.AsyncClient(
        transport=httpx.ASGITransport(prefect), base_url="http://prefect/api", headers=login
    )
    listing, uploads = _Listing(Store(store), Path(reports)), Uploads(Path(store), deployment, api)
    routes = [
        Route("/", listing.index),
        Route("/reports/{name}", listing.file),
        Route("/requests/{id}/report", listing.of_request),
        Route("/jobs/{job}/latest", listing.latest),
        Route("/jobs/{job}/latest.xlsx", listing.latest),
        Route("/upload", uploads.form),
        Route("/upload", uploads.receive, methods=["POST"]),
        Route("/upload/{id}", uploads.review),
        Route("/upload/{id}", uploads.start, methods=["POST"]),
    ]
    pages = Starlette(routes=[Mount(prefix, routes=routes)])

    async def app(scope: Message, receive: Receive, send: Send) -> None:
        ours = scope["type"] == "http" and f"{scope['path']}/".startswith(f"{prefix}/")
        refusal = _refusal(Request(scope), password, address) if ours else None
        await (refusal or (pages if ours else prefect))(scope, receive, send)

    return app


def _refusal(request: Request, password: bytes | None, address: str) -> Response | None:
    host = request.headers.get("Host", "")
    if password:
        expected = b"Basic " + base64.b64encode(password)
        if not hmac.compare_digest(request.headers.get("Authorization", "").encode(), expected):
            challenge = {"WWW-Authenticate": 'Basic realm="Prever", charset="UTF-8"'}
            return PlainTextResponse("Give the service's user and password.", 401, challenge)
    # Without a password, another site could point its own name at this machine.
    elif not (_is_loopback(host) or host == urlsplit(address).netloc):
        return PlainTextResponse("Open the address that `prever serve` printed.", 403)
    origin = urlsplit(request.headers.get("Origin") or f"//{host}").netloc
    same_site = request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    if request.method != "GET" and not (same_site and origin in (host, urlsplit(address).netloc)):
        return PlainTextResponse("Requests from other sites are refused.", 403)
    return None


def _is_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname
        return name == "localhost" or ipaddress.ip_address(name or "").is_loopback
    except ValueError:
        return False


class _Listing:
    def __init__(self, store: Store, reports: Path) -> None:
        self._store, self._reports = store, reports

    def index(self, request: Request) -> Response:
        jobs: dict[str, list[Manifest]] = defaultdict(list)
        for run in reversed(self._store.runs()):
            jobs[run.job].append(run)
        return render(request, "index.html", jobs=jobs, most=_RUNS_LISTED, exists=self._path)

    def file(self, request: Request) -> Response:
        if not (path := self._path(request.path_params["name"])):
            raise HTTPException(404, "There is no such report. `prever report` rebuilds one.")
        headers = {"Content-Security-Policy": _APART, "X-Content-Type-Options": "nosniff"}
        return FileResponse(path, headers=headers | {"Cache-Control": "private, no-cache"})

    def latest(self, request: Request) -> Response:
        suffix = ".xlsx" if request.url.path.endswith(".xlsx") else ".html"
        names = (run.run_id + suffix for run in self._store.runs(request.path_params["job"])[::-1])
        if not (name := next(filter(self._path, names), None)):
            raise HTTPException(404, "This job has no report yet.")
        return RedirectResponse(f"../../reports/{name}", headers={"Cache-Control": "no-store"})

    def of_request(self, request: Request) -> Response:
        for run in self._store.runs():
            if run.request_id == request.path_params["id"] and self._path(f"{run.run_id}.html"):
                return RedirectResponse(f"../../reports/{run.run_id}.html")
        raise HTTPException(404, "This run has no report yet. Reload the page when it is done.")

    def _path(self, name: str) -> Path | None:
        path = self._reports / name
        return (
            path if _REPORT.fullmatch(name) and path.is_file() and not path.is_symlink() else None
        )
