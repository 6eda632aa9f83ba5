"""Finding a methodology by its bundled id or its path."""

from __future__ import annotations

from pathlib import Path

from methodsl.diagnostics import Diagnostic, MethodslError, Span, did_you_mean, listing


def shipped(name: str) -> Path:
    """A folder that the wheel has inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


def bundled() -> dict[str, Path]:
    """The methodologies that come with methodsl, by id."""
    return {path.stem: path for path in sorted(shipped("methodologies").glob("*.meth"))}


def locate(name: str | Path, beside: Path = Path(), span: Span | None = None) -> Path:
    """The file that `name` stands for: a bundled id, or a path from the folder `beside`.

    A bundled id always means the bundled file, so that a stray copy cannot change a result.
    """
    known = bundled()
    written = str(name).replace("\\", "/")
    if written.upper() in known:
        return known[written.upper()]
    for candidate in (beside / written, beside / f"{written}.meth"):
        try:
            if candidate.is_file():
                return candidate
        except (OSError, ValueError):
            continue
    otherwise = f"Give the path of a .meth file, or one of {listing(list(known), 'or')}."
    cause = f"`{name}` is neither a file nor a bundled methodology."
    mend = did_you_mean(written, known, otherwise)
    raise MethodslError(Diagnostic("unknown-methodology", cause, span, mend))
