"""Compressed files, which are recognised by their first bytes."""

import importlib
import io
import re
import zlib

_SIGNATURES = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ", "bz2": rb"BZh[1-9]1AY&SY"}


def unpacked(data: bytes, name: str, limit: int) -> bytes:
    """Return the first `limit` bytes of what a gzip, xz, bzip2 or one-file zip archive holds.

    Any other data is returned as it is.
    """
    module = next((m for m, start in _SIGNATURES.items() if re.match(start, data)), None)
    if module is None and not data.startswith(b"PK\x03\x04"):
        return data
    import lzma
    import zipfile

    try:
        if module is not None:
            with importlib.import_module(module).open(io.BytesIO(data)) as stream:
                return bytes(stream.read(limit))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.namelist() if not m.startswith("__MACOSX/")]
            files = [member for member in members if not member.endswith("/")]
            if len(files) != 1:
                return data
            with archive.open(files[0]) as member:
                return member.read(limit)
    except zipfile.BadZipFile:
        return data
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"{name} is compressed, but cannot be unpacked: {error}") from None
