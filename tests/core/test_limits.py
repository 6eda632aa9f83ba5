"""Past a limit the refusal is quick and clear; a fault leaves nothing half done."""

import errno
import io
import os
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import EXAMPLES, cli

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from methodsl.cli import main
main(sys.argv[1:])
"""
MONTHLY = "monitored Q[month]: t\nequation x: t = sum(Q[m] for m in month)"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and modes")


def bomb():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        with archive.open("xl/workbook.xml", "w") as part:
            for _ in range(420):
                part.write(b" " * 1_000_000)
    return content.getvalue()


def repeated_rows():
    content = io.BytesIO()
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    cell = '<table:table-cell table:number-columns-repeated="16000">'
    cell += "<text:p>1</text:p></table:table-cell>"
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:x {spaces}><table:table table:name="A">{row}</table:table></office:x>',
        )
    return content.getvalue()


def chain_of_uses(desk):
    for count in range(14):
        desk.source(f'use "u{count + 1}.meth" as a\nequation x: t = a.x', f"u{count}.meth")
    desk.source("constant x: t = 1", "u14.meth")
    desk.project('use "u0.meth" as a\nequation x: t = a.x')


def fan_of_uses(desk):
    for count in range(9):
        uses = "".join(f'use "u{count + 1}.meth" as a{n}\n' for n in range(9))
        desk.source(f"{uses}equation x: t = a0.x", f"u{count}.meth")
    desk.source("constant x: t = 1", "u9.meth")
    desk.project('use "u0.meth" as a\nequation x: t = a.x')


BEYOND = {
    "source size": lambda desk: desk.project("# " + "x" * 2_100_000),
    "nesting": lambda desk: desk.project(f"constant x: number = {'(' * 5000}1{')' * 5000}"),
    "a long chain": lambda desk: desk.project(f"constant x: number = {'1 + ' * 50_000}1"),
    "a tower of powers": lambda desk: desk.project("equation x: number = 9 ^ 9 ^ 9 ^ 9 ^ 9"),
    "a unit's power": lambda desk: desk.project("parameter a: km\nequation x: m = a ^ 999999999"),
    "an exponent": lambda desk: desk.project("equation x: number = 1e999999999"),
    "an exponent in data": lambda desk: desk.project(
        "parameter a: t\nequation x: t = a", 'a = "1e999999999 kg"'
    ),
    "use depth": chain_of_uses,
    "use breadth": fan_of_uses,
    "period": lambda desk: desk.project(MONTHLY, to="9999-12-31"),
    "cells": lambda desk: desk.project(
        "equation x: number = sum(position(a) * position(b) for a in hour for b in hour)",
        to="2150-12-31",
    ),
    "columns": lambda desk: desk.project(
        MONTHLY, data="month,Q [t]" + ",x" * 20_000 + "\n2007-01,1\n"
    ),
    "unpacked size": lambda desk: desk.project(MONTHLY, data={"a.xlsx": bomb()}),
    "repeated rows": lambda desk: desk.project(MONTHLY, data={"a.ods": repeated_rows()}),
    "nested settings": lambda desk: desk.project(MONTHLY, f"Q = {'[' * 9000}{']' * 9000}"),
}


@posix_only
@pytest.mark.parametrize("name", BEYOND)
def test_beyond_a_limit_under_a_cap_on_memory_and_time(desk, name):
    BEYOND[name](desk)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "run", "."], capture_output=True, text=True
    )
    assert done.returncode == 1, done.stderr[-500:]
    assert done.stderr.startswith("error["), done.stderr[-500:]
    assert "mend: " in done.stderr
    assert len(done.stderr) < 20_000


def test_no_text_of_a_source_is_run_as_code(desk):
    code = "__import__('os').mkdir('pwned')"
    texts = [f"{quote}+{code}+{quote}" for quote in ("'", "'''", '\\"', "\\\\'")] + [
        f"\\n{code}",
        f"{{{code}}}",
    ]
    for count, text in enumerate(texts):
        source = f"""
            methodology "{text}"
            parameter exec: one of "{text}"
              description: "{text}"
              default: "{text}"
            index open: "{text}"
            equation __import__[eval in open]: number =
              if exec == "{text}" then 1 else fail "{text}"
              description: "{text}"
        """
        desk.project(source)
        assert list(cli("run", ".", "--json").values["__import__"].values()) == [1]
        assert cli("compile", "case.meth", "-o", f"x{count}.py").status == 0
        subprocess.run([sys.executable, f"x{count}.py"], check=True)
    assert not (desk.folder / "pwned").exists()


def run_apart(cache, *more):
    command = [sys.executable, *more, "-m", "methodsl", "run", EXAMPLES / "starter", "--json"]
    environment = {**os.environ, "METHODSL_CACHE": str(cache)}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_cache_is_safe_when_shared_in_time_corrupt_or_unwritable(desk):
    cache = desk.folder / "cache"
    with ThreadPoolExecutor() as pool:
        (wanted,) = {done.stdout for done in pool.map(run_apart, [cache] * 3)}
    imported = run_apart(cache, "-X", "importtime").stderr
    assert [name for name in ("lark", "sympy", "z3") if f" {name}\n" in imported] == []
    for entry in cache.iterdir():
        entry.write_bytes(entry.read_bytes()[:-9] + b"corrupted")
    assert run_apart(cache).stdout == wanted
    assert run_apart(desk.write("a file", "")).stdout == wanted


@posix_only
def test_the_cache_is_private(desk):
    run_apart(own := desk.folder / "own")
    assert own.stat().st_mode & 0o077 == 0
    (open_to_all := desk.folder / "open").mkdir()
    open_to_all.chmod(0o777)
    run_apart(open_to_all)
    assert list(open_to_all.iterdir()) == []


def test_a_change_in_a_used_file_or_a_range_is_seen(desk):
    desk.project('use "tool.meth" as tool\nequation x: t = tool.k')
    for number in (1, 2):
        desk.source(f"constant k: t = {number}", "tool.meth")
        assert cli("run", ".", "--json").values == {"x": number}
    for low, codes in (0, []), (-1, ["case-gap"]):
        desk.source(f"parameter a: t\n  range: {low} to 9\nequation x: t =\n  when a >= 0 then a")
        assert cli("check", "case.meth", "--json").codes() == codes


@pytest.mark.parametrize(
    ("stop", "status"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_full_disk_or_an_interrupt_leaves_no_half_written_file(desk, monkeypatch, stop, status):
    old = desk.write("out/x.html", "the old one")

    def half(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise stop

    cli("run", EXAMPLES / "starter")
    monkeypatch.setattr(Path, "write_bytes", half)
    assert cli("report", EXAMPLES / "starter", "-o", old).status == status
    assert [(path, path.read_text()) for path in old.parent.iterdir()] == [(old, "the old one")]
