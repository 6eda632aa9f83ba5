"""What many tests share: a folder to work in, the command line, and outside programs."""

import contextlib
import io
import json
import shutil
import subprocess
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

from methodsl.cli import main

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared" / "cases"
HEADER = '\nmethodology CASE\n  title: "Case"\n  version: "1"\n'

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/cases is not here")
needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed"
)


class Said(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def values(self):
        assert self.status == 0, self.out
        return {name: found["value"] for name, found in self.json["results"].items()}

    def codes(self, severity="error"):
        return [d["code"] for d in self.json["diagnostics"] if d["severity"] == severity]


def cli(*words):
    """Run a command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main([str(word) for word in words])
    return Said(stop.value.code or 0, out.getvalue(), err.getvalue())


class Desk:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).encode()
        )
        return path

    def source(self, text, name="case.meth"):
        text = textwrap.dedent(text)
        return self.write(name, text if "methodology " in text else text + HEADER)

    def project(self, source, values="", data=None, to="2007-12-31", settings=""):
        """`data` is one table, or several by name. `settings` go into each entry of `data`."""
        self.source(source)
        tables = {"data.csv": data} if isinstance(data, str | bytes) else data or {}
        for name, table in tables.items():
            if table is not None:
                self.write(name, table)
        more = f", {settings}" * bool(settings)
        entries = ", ".join(f'{{ file = "{name}"{more} }}' for name in tables)
        return self.write(
            "project.toml",
            f'methodology = "case.meth"\nname = "Case"\n'
            f"period = {{ from = 2007-01-01, to = {to} }}\n"
            f"data = [{entries}]\n[values]\n{textwrap.dedent(values)}\n",
        )

    def run(self, *args, get=(), **named):
        self.project(*args, **named)
        return cli("run", "project.toml", "--json", *(f"--get={name}" for name in get))

    def copy(self, folder):
        shutil.copytree(folder, self.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        self.folder.chmod(0o700)
        return self.folder


def resave(files, suffix, folder):
    """Open files in LibreOffice, and save them in `folder` in that format."""
    profile = (folder / "profile").as_uri()
    command = ["soffice", f"-env:UserInstallation={profile}", "--headless", "--convert-to", suffix]
    subprocess.run([*command, "--outdir", folder, *files], check=True, capture_output=True)
    return [folder / f"{Path(file).stem}.{suffix.partition(':')[0]}" for file in files]


def flat(value, at=()):
    """Nested results as one dict, which `pytest.approx` can compare."""
    if not isinstance(value, dict):
        return {at: value}
    return {k: v for key, inner in value.items() for k, v in flat(inner, (*at, key)).items()}


@contextlib.contextmanager
def browser_page(width=1100):
    """A page in a real browser, and the addresses that it has asked for."""
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser, asked = playwright.chromium.launch(executable_path=program), []
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.on("request", lambda request: asked.append(request.url))
        yield page, asked
        browser.close()
