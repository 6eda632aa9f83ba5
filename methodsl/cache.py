"""A per-user store of things that are slow to make. It can always be deleted.

An entry is its SHA-256 followed by its content, so a damaged one reads as absent. Entries hold
code, so a folder that someone else owns or can write to is not used at all.
"""

from __future__ import annotations

import functools
import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from methodsl.version import __version__

_DIGEST_BYTES = 32


def key(*parts: str) -> str:
    """An entry's name, from all that its content depends on besides methodsl itself."""
    return hashlib.sha256(repr((_installation(), parts)).encode()).hexdigest()


def load(name: str) -> bytes | None:
    """The entry, if it is there and whole."""
    try:
        stored = (_folder() / name).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(name.encode() + content).digest() == digest else None


def save(name: str, content: bytes) -> None:
    """Store an entry. A cache that cannot be written only costs time."""
    with suppress(OSError):
        draft = _folder() / f"{name}.{os.urandom(6).hex()}"
        try:
            draft.write_bytes(hashlib.sha256(name.encode() + content).digest() + content)
            draft.replace(draft.with_name(name))
        finally:
            draft.unlink(missing_ok=True)


def _folder() -> Path:
    if chosen := os.environ.get("METHODSL_CACHE"):
        folder = Path(chosen)
    else:
        base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
        try:
            folder = Path(base or Path.home() / ".cache") / "methodsl"
        except RuntimeError as error:
            raise FileNotFoundError("no home folder") from error
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if sys.platform != "win32":
        status = folder.stat()
        if status.st_uid != os.getuid() or status.st_mode & 0o022:
            raise PermissionError(f"{folder} is not private")
    return folder


@functools.cache
def _installation() -> tuple[object, ...]:
    """Changes with the version, with Python, and with any edit to a development checkout."""
    stamps = []
    for folder, children, names in os.walk(Path(__file__).parent):
        children[:] = sorted(child for child in children if child != "__pycache__")
        for name in sorted(names):
            with suppress(OSError):
                status = os.stat(f"{folder}/{name}")  # noqa: PTH116 (pathlib is slow at start-up)
                stamps.append((name, status.st_size, status.st_mtime_ns))
    return __version__, sys.implementation.cache_tag, str(Path(__file__)), stamps
