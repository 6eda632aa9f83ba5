"""Filling a jinja2 template, ours or a user's, whose own words are Markdown."""

from __future__ import annotations

import re
import string
import traceback
import unicodedata
from collections.abc import Mapping
from pathlib import Path

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup as Safe

from methodsl.diagnostics import Diagnostic, MethodslError, Span, listing
from methodsl.files import read_text
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import Markup, clean

BUILT_IN = Path(__file__).parent / "templates"


class Anchors:
    """Names for places. They are short and plain, and differ in more than case, as Word needs."""

    def __init__(self) -> None:
        self._names: dict[object, str] = {}
        self._taken: set[str] = set()

    def name(self, key: object, hint: str) -> str:
        """The anchor for `key`, which looks like `hint`."""
        if key not in self._names:
            letters = unicodedata.normalize("NFKD", hint.lower()).encode("ascii", "ignore").decode()
            stem = name = "-".join(re.findall(r"[a-z0-9_]+", letters))[:34].strip("-")
            count = 1
            while name in self._taken:
                name = f"{stem}-{(count := count + 1)}"
            self._names[key] = name
            self._taken.add(name)
        return self._names[key]


class Numbering:
    """Numbers for headings. In an annex they start with its letter."""

    def __init__(self) -> None:
        self._counts, self._annex = [0, 0], ""

    def __call__(self, level: int = 1) -> str:
        self._counts[level - 1 :] = [self._counts[level - 1] + 1, 0][: 3 - level]
        return ".".join([self._annex] * bool(self._annex) + list(map(str, self._counts[:level])))

    def annex(self, letter: str) -> str:
        """Start an annex."""
        self._counts, self._annex = [0, 0], letter
        return f"Annex {letter}"


def letter(count: int) -> str:
    """A, B, … Z, AA, from 0."""
    return (letter(count // 26 - 1) if count > 25 else "") + string.ascii_uppercase[count % 26]


def fill(
    name: str, given: Mapping[str, object], footer: str, folder: Path | None = None
) -> t.Document:
    """The document that a template gives. A file of the same name in `folder` replaces ours."""
    markup = Markup(level=-1)
    environment = ImmutableSandboxedEnvironment(
        loader=jinja2.FunctionLoader(lambda own: _source(own, folder)),
        autoescape=True,  # so that what a macro returns can be told from a value
        finalize=lambda thing: _held(markup, thing),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["commas"] = _commas
    environment.globals |= {"number": Numbering(), "contents": t.Contents(), "newline": t.Break()}
    if folder:
        _check_folder(folder)
    try:
        blocks = markup.read(environment.get_template(name).render(given))
    except MethodslError:
        raise
    except Exception as error:
        if folder is None:
            raise
        raise MethodslError(_fault(error, folder / name)) from None
    titles = [one for one in blocks if isinstance(one, t.Heading) and one.level == 0]
    title = t.plain(titles[0].parts) if titles else clean(footer)
    blocks = [one for one in blocks if not titles or one is not titles[0]]
    anchors = Anchors()
    for count, heading in enumerate(p for p in t.walk(blocks) if isinstance(p, t.Heading)):
        heading.level = max(heading.level, 1)
        heading.anchor = anchors.name(count, f"part {t.plain(heading.parts)}")
    return t.Document(title, " ".join(clean(footer).split()), blocks)


def _held(markup: Markup, thing: object) -> Safe:
    if isinstance(thing, jinja2.Undefined):
        str(thing)  # raises, with the name
    return thing if isinstance(thing, Safe) else Safe(markup.hold(thing))


def _commas(parts: list[object], between: str = ", ") -> list[object]:
    """Parts with commas between them. `join` would make plain text of them."""
    found: list[object] = []
    for part in filter(None, parts):
        found += [between] * bool(found) + (part if isinstance(part, list) else [part])
    return found


def _source(name: str, folder: Path | None) -> tuple[str, str, None] | None:
    """`built-in/NAME` is always ours, so that a user's template can extend it."""
    own = name.removeprefix("built-in/")
    if re.fullmatch(r"[\w -]+(\.\w+)+", own):
        for path in [folder / own] * (own == name) if folder else []:
            if path.is_file():
                return read_text(path), str(path), None
        if (BUILT_IN / own).is_file():
            return read_text(BUILT_IN / own), str(BUILT_IN / own), None
    return None


def _check_folder(folder: Path) -> None:
    known = sorted(path.name for path in BUILT_IN.iterdir())
    if not any((folder / name).is_file() for name in known):
        cause = f"`{folder}` holds no template."
        mend = f"A template is named {listing(known, 'or')}. Ours are in `{BUILT_IN}`."
        raise MethodslError(Diagnostic("bad-template", cause, Span(str(folder)), mend))


def _fault(error: Exception, main: Path) -> Diagnostic:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith(".jinja")]
    span = Span(frames[-1].filename, frames[-1].lineno or 0) if frames else Span(str(main))
    why = f"there is no template `{error}`" if isinstance(error, jinja2.TemplateNotFound) else error
    why = re.sub(r"'[\w.]+ object' has no attribute (.*)", r"\1 is undefined", str(why))
    mend = "Compare it with the built-in template, which uses every name that it is given."
    return Diagnostic("bad-template", f"The template cannot be filled: {why}.", span, mend)
