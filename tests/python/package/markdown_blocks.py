"""The code blocks of the manual."""

import os
import re
import shutil
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(r"(?:^<!-- ([^\n]*?) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    file: str | None


def blocks_of(page):
    """A comment `<!-- file: name -->` above a block names its file; `<!-- not run -->` hides it."""
    text = page.read_text(encoding="utf-8")
    for match in _BLOCK.finditer(text):
        note, language, code = match.groups(default="")
        if not note.startswith("not run"):
            file = note.removeprefix("file:").strip() if note.startswith("file:") else None
            yield Block(language, code, text.count("\n", 0, match.start(3)), file)


def write_file(block, folder):
    path = folder / block.file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(block.code, encoding="utf-8")


def keep_picture(path):
    """An example must draw its picture. EVODIV_KEEP_PICTURES=1 makes it the manual's."""
    assert path.stat().st_size > 500
    if os.environ.get("EVODIV_KEEP_PICTURES"):
        shutil.copy(path, ROOT / "docs" / "images")
