"""The files that an editor has open, those that they use, and what the checker says of them."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from pygls import uris

from methodsl import files
from methodsl.bundled import locate
from methodsl.check.driver import Checked, check_file
from methodsl.diagnostics import MethodslError
from methodsl.editor.lsp.page import Page
from methodsl.syntax.tree import Declaration

MAX_FOLDERS = 5000
"""How many folders of a workspace are searched, in case someone opens their whole disk."""


class Desk:
    """An open file's text is the editor's, saved or not. Any other is read from the disk."""

    def __init__(self, encoding: str = "utf-16", folders: tuple[Path, ...] = ()) -> None:
        self.encoding, self.folders = encoding, folders
        self.texts: dict[Path, str] = {}
        self.uris: dict[Path, str] = {}
        self._pages: dict[Path, Page] = {}
        self._used: dict[Path, Checked] = {}
        self._checked: dict[Path, tuple[Checked, dict[Path, str]]] = {}

    def path(self, uri: str) -> Path:
        """The file that a URI names. A text that was never saved gets a name of its own."""
        return Path(uris.to_fs_path(uri) or uri.replace("/", "_")).resolve()

    def uri(self, path: Path) -> str:
        """The editor's own spelling, for a file that it has open."""
        return self.uris.get(path) or path.as_uri()

    def put(self, uri: str, text: str) -> None:
        """Take the text of an open file."""
        path = self.path(uri)
        self.uris[path] = uri
        self.texts[path] = text.replace("\r\n", "\n").replace("\r", "\n")

    def close(self, uri: str) -> None:
        """Go back to the disk for this file."""
        for store in (self.texts, self.uris, self._pages, self._checked):
            store.pop(self.path(uri), None)

    def forget(self) -> None:
        """Files came or went, so a `use` may now find something else."""
        self._checked.clear()
        self._used.clear()

    def read(self, path: Path) -> str:
        """A file's present text. Raises `MethodslError`."""
        text = self.texts.get(path.resolve())
        return files.read_text(path) if text is None else text

    def page(self, path: Path) -> Page:
        """A file as it is now. One that cannot be read is empty."""
        path = path.resolve()
        try:
            text = self.read(path)
        except MethodslError:
            text = ""
        if path not in self._pages or self._pages[path].text != text:
            self._pages[path] = Page(path, text, self.encoding)
        return self._pages[path]

    def checked(self, page: Page) -> Checked:
        """What `methodsl check` would say, worked out again only if a file that it read changed."""
        if page.path in self._checked:
            checked, seen = self._checked[page.path]
            if all(self.page(path).text == text for path, text in seen.items()):
                return checked
        texts: dict[Path, str] = {}

        def read(path: Path) -> str:
            texts[path] = ""
            texts[path] = self.read(path)
            return texts[path]

        checked = check_file(page.path, read, self._used)
        self._checked[page.path] = checked, texts
        return checked

    def used(self, page: Page, use: Declaration) -> Page | None:
        """The file that a `use` brings in."""
        try:
            return self.page(locate(use.name.text, page.path.parent))
        except MethodslError:
            return None

    def reached(self, page: Page) -> list[Page]:
        """A file and all that it uses, however indirectly."""
        pages = [page]
        for user in pages:
            for use in user.named.values():
                used = self.used(user, use) if use.keyword == "use" else None
                if used and used not in pages:
                    pages.append(used)
        return pages

    def around(self, page: Page) -> list[Page]:
        """Each file that could mention a name of this one: used, open, beside it or in a folder."""
        paths = [*(used.path for used in self.reached(page)), *self.texts]
        paths += sorted(page.path.parent.glob("*.meth"))
        for folder in self.folders:
            paths += itertools.chain(*itertools.islice(_sources_by_folder(folder), MAX_FOLDERS))
        return list(dict.fromkeys(map(self.page, paths)))

    def with_texts(self, texts: dict[Path, str]) -> Desk:
        """A desk on which some files read differently, to try an edit out."""
        trial = Desk(self.encoding, self.folders)
        trial.texts = self.texts | texts
        return trial


def _sources_by_folder(root: Path) -> Iterator[list[Path]]:
    for folder, children, names in os.walk(root):
        children[:] = sorted(
            child
            for child in children
            if not child.startswith(".") and child not in ("node_modules", "site-packages")
        )
        yield [Path(folder, name) for name in sorted(names) if name.endswith(".meth")]
