"""Lets through the SQL that reads, and refuses the rest before any of it has run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from ..errors import UserError

if TYPE_CHECKING:
    import duckdb

_READING = {"select", "with", "values", "table", "show", "describe", "("}
_READING_PRAGMAS = {"table_info", "show", "show_tables", "show_tables_expanded", "version"}
_SESSION_SETTINGS = re.compile(
    r"(use|(re)?set( session| local| global)? (variable|time ?zone|calendar|schema|search_path|role"
    r"|datestyle|statement_timeout|work_mem|threads|memory_limit|(s3|azure|default)_\w+))\b"
)
# A SELECT can call these. Those that run text as SQL could hide any of the others.
_WRITING_FUNCTIONS = re.compile(
    r"enable_\w+|\w*checkpoint|\w+_exec(ute)?|json_execute_serialized_sql|query|query_to_xml\w*"
    r"|\w+_grammar_extension|\w+_external_resource\w*"
    r"|lo_export|pg_file_\w+|pg_(create|drop|copy)_\w+|pg_stat_reset\w*|load_extension|writefile"
)
_STANDARD_TOKEN = r"""--[^\n\r]*|/\*|'(?:[^']|'')*'|"(?:[^"]|"")*"|[\w$]+|\S"""
_DOLLAR_QUOTED = r"""[eE]'(?:[^'\\]|\\.|'')*'|(\$(?:[^\W\d]\w*)?\$).*?\1|"""
_TOKENS = {
    "postgresql": _DOLLAR_QUOTED + _STANDARD_TOKEN,
    "duckdb": _DOLLAR_QUOTED + _STANDARD_TOKEN,
    "sqlite": r"`[^`]*`|\[[^\]]*\]|" + _STANDARD_TOKEN,
    # MySQL runs what stands in /*! */, and a backslash escapes a quote.
    "mysql": r"""/\*M?!|--(?=\S)|\#[^\n]*|`[^`]*`|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|"""
    + _STANDARD_TOKEN,
}


def reading_statements(query: str, dialect: str) -> list[str]:
    """The statements of a query for a database server or SQLite."""
    statements, start = [], 0
    ends = [at for token, at in _tokens(query, dialect) if token == ";"]
    for end in (*ends, len(query)):
        text, start = query[start:end], end + 1
        if words := _words(text, dialect):
            if "into" in words or not (words[0] in _READING or _sets_the_session(words)):
                raise _refusal("into" if "into" in words else words[0])
            statements.append(text)
    if not statements:
        raise UserError("The query is empty. Try 'SELECT * FROM sales'.")
    return statements


def run_on_duckdb(connection: duckdb.DuckDBPyConnection, query: str) -> duckdb.DuckDBPyConnection:
    """The connection must be read-only or in memory, so that what CREATE makes ends with it."""
    _words(query, "duckdb")
    statements = [_for_duckdb(statement) for statement in connection.extract_statements(query)]
    if not statements:
        raise UserError("The query is empty. Try 'SELECT * FROM forecasts'.")
    for statement in statements:
        connection.execute(statement)
    return connection


def _for_duckdb(statement: duckdb.Statement) -> duckdb.Statement | str:
    kind, words = statement.type.name, _words(statement.query, "duckdb")
    if kind == "ATTACH":
        return _attached_read_only(statement.query, words)
    allowed = {
        # EXPLAIN ANALYZE runs its statement.
        "EXPLAIN": not {"analyze", "analyse"} & set(words)
        or words[2] in (*_READING - {"("}, "from"),
        "SET": _sets_the_session(words),
        "CREATE": not ("secret" in words[:5] and {"persistent", "in"} & set(words)),
        "MULTI": words[0] in (*_READING, "from", "pivot", "create"),  # a PIVOT first makes a type
        "PRAGMA": bool(_READING_PRAGMAS & set(words[1:2])),
    }
    if not allowed.get(kind, kind in ("SELECT", "CALL", "LOAD", "TRANSACTION", "DETACH")):
        raise _refusal(" ".join(words[:2]) if kind in allowed else kind)
    return statement


def _attached_read_only(text: str, words: list[str]) -> str:
    after = [word for before, word in pairwise(words) if before == "read_only"]
    if {"read_write", "readwrite", "readonly"} & set(words) or set(after) - {",", ")", "true"}:
        raise _refusal("attach for writing")
    tokens = [(token, at) for token, at in _tokens(text, "duckdb") if token != ";"]
    last, at = tokens[-1]
    if after:
        return text
    return f"{text[:at]}, READ_ONLY)" if last == ")" else f"{text[: at + len(last)]} (READ_ONLY)"


def _sets_the_session(words: list[str]) -> bool:
    return _SESSION_SETTINGS.match(" ".join(words)) is not None


def _words(text: str, dialect: str) -> list[str]:
    """The tokens in lower case. Refuses the ways in which a SELECT can write a file."""
    words = [token.lower() for token, _ in _tokens(text, dialect)]
    for (before, name), after in zip(pairwise(["", *words]), words[1:], strict=False):
        is_alias = name == "query" and before in ("as", "with", ")")
        if after == "(" and not is_alias and _WRITING_FUNCTIONS.fullmatch(name.strip('"`[]')):
            raise _refusal(name)
        if (before, name) == ("(", "copy") and "to" in words:  # DuckDB takes it in a WITH clause
            raise _refusal(name)
    return words


def _tokens(text: str, dialect: str) -> Iterator[tuple[str, int]]:
    """Each token with its position, without the comments."""
    pattern = re.compile(_TOKENS.get(dialect.replace("mariadb", "mysql"), _STANDARD_TOKEN), re.S)
    position = 0
    while match := pattern.search(text, position):
        token, position = match[0], match.end()
        if token == "/*":
            position = _comment_end(text, position, dialect in ("postgresql", "duckdb", "mssql"))
        elif not token.startswith(("--", "#")):
            yield token, match.start()


def _comment_end(text: str, position: int, nesting: bool) -> int:
    depth = 1
    for mark in re.compile(r"/\*|\*/" if nesting else r"\*/").finditer(text, position):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(text)


def _refusal(what: str) -> UserError:
    return UserError(
        f"Queries are read-only, and {what[:40].upper()} is not known to only read. "
        "Nothing was run. Give a SELECT."
    )
