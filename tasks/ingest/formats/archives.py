"""Packed files, unpacked within the limits."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from ...errors import UserError
from ..limits import MAX_MEMBERS, check_bytes

_DAMAGE = (zipfile.BadZipFile, OSError, EOFError, zlib.error, ValueError, RuntimeError)


def read_stream(file: IO[bytes] | gzip.GzipFile, packed: int | None = None) -> bytes:
    data = bytearray()
    while chunk := file.read(1 << 24):
        data += chunk
        check_bytes(len(data), packed)
    return bytes(data)


def gunzipped(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            return read_stream(file, len(data))
    except _DAMAGE:
        raise UserError("The gzip file is damaged or cut short. Download it again.") from None


def zip_members(data: bytes) -> dict[str, bytes] | None:
    """The files in a zip archive by name, or None if it is a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if entry.file_size]
            check_bytes(sum(entry.file_size for entry in entries), len(data))
            if any(e.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for e in entries):
                return None
            entries = [e for e in entries if not PurePosixPath(e.filename).name.startswith(".")]
            # The other methods unpack a whole block at once, however large.
            plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if len(entries) > MAX_MEMBERS or any(e.compress_type not in plain for e in entries):
                raise UserError(
                    f"The zip archive has over {MAX_MEMBERS:,} files, or a rare compression. "
                    "Unpack it, and give the folder."
                )
            return {entry.filename: read_stream(archive.open(entry)) for entry in entries}
    except _DAMAGE as error:
        raise UserError(
            f"The zip archive or workbook is damaged or has a password ({str(error)[:60]}). "
            "Download it again, or save it without a password."
        ) from None
