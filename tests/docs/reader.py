"""Doing what a page says, from top to bottom, in one folder.

The words after a fence's language say what is expected of it:

meth             checks without error, passes its examples and is tidy; a header is supplied
meth continued   is added to the previous block that had no error, and to its file
meth error=CODE  gives that code
meth from=ID     each of its paragraphs stands in that bundled methodology
sh               runs under `bash -e`; with `exit=N` it ends with that status
sh skip          installs, serves or measures, and so is not run here
python           runs after the page's earlier Python
toml, json       parses
… file=NAME      is written to that file
… output         its lines occur, in order, in what the block before printed; `...` is anything
"""

import contextlib
import io
import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from methodsl.bundled import bundled
from methodsl.check.driver import check_file
from methodsl.cli import main
from methodsl.diagnostics import has_errors
from methodsl.diagnostics.render import render_all
from methodsl.files import text_or_none, write_file
from methodsl.syntax.formatter import format_text
from tests.docs.fences import first_missing

OPTIONS = {"file", "continued", "error", "from", "exit", "skip", "output"}
MAY_BE_SKIPPED = re.compile(
    r"#|cd |source |\. |(pip|pipx|uv|git|npm|code|pytest|ruff|mypy|lint-imports|dask|jupyter)\b"
    r"|python3? -m (venv|pip|pytest|build)\b|.*(\.ci/|benchmarks[/.]|docs/reference/generate)"
    r"|methodsl (preview|lsp)\b"
)


class Reader:
    """Works in the current folder."""

    def __init__(self):
        self.printed = ""
        self.source, self.file = "", "sample.meth"
        self.names = {"__name__": "__page__"}

    def follow(self, fence):
        assert set(fence.options) <= OPTIONS, f"a fence takes only {sorted(OPTIONS)}"
        assert fence.language, "name the block's language, or `text`"
        assert fence.language not in ("bash", "shell", "console", "py"), "write `sh` or `python`"
        if "output" in fence.options:
            missing = first_missing(fence.text, self.printed)
            assert missing is None, f"`{missing}` is not in what was printed:\n{self.printed}"
        elif fence.language == "meth":
            self.meth(fence)
        elif "file" in fence.options:
            write_file(Path(fence.options["file"]), fence.text)
        elif fence.language == "sh":
            self.shell(fence)
        elif fence.language == "python":
            with self.printing():
                exec(compile(fence.text, "<page>", "exec"), self.names)
        elif fence.language in ("toml", "json"):
            {"toml": tomllib, "json": json}[fence.language].loads(fence.text)

    def meth(self, fence):
        options, text = fence.options, fence.text
        if "from" in options:
            whole = bundled()[options["from"]].read_text(encoding="utf-8")
            for paragraph in text.strip("\n").split("\n\n"):
                assert paragraph in whole, f"not in {options['from']}:\n{paragraph}"
            return
        file = options.get("file", self.file if "continued" in options else "sample.meth")
        text = f"{self.source}\n{text}" if "continued" in options else text
        has_header = re.search(r"^methodology\b", text, re.MULTILINE)
        write_file(Path(file), text if has_header else f"{text}\nmethodology SAMPLE\n")
        checked = check_file(Path(file))
        self.printed = render_all(checked.diagnostics, text_or_none)
        if "error" in options:
            assert options["error"] in [found.code for found in checked.diagnostics], self.printed
            return
        assert not has_errors(checked.diagnostics), self.printed
        assert format_text(text, file) == text, f"`fmt` gives:\n{format_text(text, file)}"
        self.source, self.file = text, file
        if checked.model.examples:
            try:
                with self.printing():
                    main(["test", file])
            except SystemExit as stop:
                assert not stop.code, self.printed

    def shell(self, fence):
        if "skip" in fence.options:
            for line in filter(None, fence.text.replace("\\\n", "").splitlines()):
                assert MAY_BE_SKIPPED.match(line), f"`{line}` can be run: put it in a plain block"
            return
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", fence.text],
            env={**os.environ, "PATH": path, "COLUMNS": "100", "NO_COLOR": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=600,
        )
        self.printed = done.stdout
        assert done.returncode == int(fence.options.get("exit", 0)), self.printed

    @contextlib.contextmanager
    def printing(self):
        stream = io.StringIO()
        try:
            with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
                yield
        finally:
            self.printed = stream.getvalue()
