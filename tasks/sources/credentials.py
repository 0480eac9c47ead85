"""Keeping credentials out of everything that is stored, logged or shown.

A setting names a credential as `${VARIABLE}` or `${secret:BLOCK}`. The value is filled in only
for the moment of connecting.
"""

import os
import re
from collections.abc import Callable
from urllib.parse import quote, unquote

from ..errors import UserError

PLACEHOLDER = re.compile(r"\$\{(secret:)?([\w-]+)\}")

_PORTS = {"http": ":80", "https": ":443"}
_MASKED = "${secret--"
_URL = re.compile(r"[A-Za-z][\w+.-]+://")
# Up to the last @ before the path, or else the last of all: people leave / and @ unescaped.
_PASSWORD = re.compile(r"^[^:]+://[^:/]*:(?!\d+(?:[/?]|$))([^/]*(?=@)|.*(?=@))")
_LONE_TOKEN = re.compile(r"^https?://([^:/@?]+)@", re.IGNORECASE)
_PARAMETER = re.compile(
    r"[?&;][\w.-]*(?:key|token|secret|pass|pwd|sig|auth|credential|odbc_connect)[\w.-]*=([^&#]+)",
    re.IGNORECASE,
)


def is_url(text: str) -> bool:
    return _URL.match(text) is not None


def redact(text: str) -> str:
    """A URL with any credential that is written out in it replaced by stars."""
    return _replace_literals(text, lambda _: "***")


def move_to_environment(text: str, prefix: str = "PREVER_CREDENTIAL") -> str:
    """Move written-out credentials to this process's environment; Prefect stores parameters."""
    moved: list[str] = []

    def move(value: str) -> str:
        moved.append(value)
        name = f"{prefix}_{len(moved)}"
        os.environ[name] = unquote(value)
        return f"${{{name}}}"

    return _replace_literals(text, move)


def origin(address: str) -> str:
    """Who gets what is sent to an address. A placeholder counts as text."""
    scheme, separator, rest = address.partition("://") if is_url(address) else ("", "", address)
    authority = re.split(r"[/?#]", rest)[0]
    if not separator:
        return authority
    scheme, host = scheme.lower(), authority.rpartition("@")[2].lower()
    if scheme in _PORTS:
        return f"{scheme}://{host.removesuffix(_PORTS[scheme])}"
    # Elsewhere a parameter can name the host.
    return f"{scheme}://{host}?{rest.partition('?')[2]}"


def _replace_literals(text: str, replacement: Callable[[str], str]) -> str:
    def swap(match: re.Match[str]) -> str:
        if not match[1] or PLACEHOLDER.fullmatch(match[1]):
            return match[0]
        start, end = (position - match.start() for position in match.span(1))
        return match[0][:start] + replacement(match[1]) + match[0][end:]

    if is_url(text):
        # The colon of a placeholder does not start a password.
        text = text.replace("${secret:", _MASKED)
        for pattern in (_PASSWORD, _LONE_TOKEN, _PARAMETER):
            text = pattern.sub(swap, text)
        text = text.replace(_MASKED, "${secret:")
    return text


class Credentials:
    """Fills in placeholders, and remembers the values so as to strike them from messages."""

    def __init__(self) -> None:
        self._values: set[str] = set()

    def fill(self, text: str) -> str:
        return PLACEHOLDER.sub(self._value, text)

    def fill_url(self, text: str) -> str:
        """A value is escaped, unless it is itself the start of the URL."""
        url = PLACEHOLDER.sub(
            lambda match: (
                quote(self._value(match), safe="") if match.start() else self._value(match)
            ),
            text,
        )
        _replace_literals(url, self._remember)
        return url

    def scrub(self, message: str) -> str:
        for value in sorted(self._values, key=len, reverse=True):
            message = message.replace(value, "***")
        return message

    def _remember(self, value: str) -> str:
        self._values |= {value, unquote(value), quote(value, safe="")} - {""}
        return value

    def _value(self, placeholder: re.Match[str]) -> str:
        name = placeholder[2]
        if placeholder[1]:
            return self._remember(_prefect_secret(name))
        if name not in os.environ:
            raise UserError(
                f"The environment variable {name} is not set. Set it where the run executes."
            )
        return self._remember(os.environ[name].strip("\r\n"))


def _prefect_secret(name: str) -> str:
    from prefect.blocks.system import Secret

    try:
        block = Secret.load(name)
    except ValueError:
        block = None
    if not isinstance(block, Secret):
        raise UserError(
            f"Prefect has no Secret block named {name!r}. Create it under Blocks in the UI."
        )
    return str(block.get())
