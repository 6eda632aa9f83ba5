import runpy
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.fences import Fence, anchors_of, fences_of, first_missing, links_of
from tests.docs.reader import Reader

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if fences_of(page)], ids=name_of)
def test_samples_and_commands_work(page, tmp_path, monkeypatch):
    for folder in ("examples", "methodologies"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    reader, faults = Reader(), []
    for fence in fences_of(page):
        try:
            reader.follow(fence)
        except AssertionError as fault:
            faults.append(f"{name_of(page)}:{fence.line}: {fault}")
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)


@pytest.mark.parametrize("page", [page for page in PAGES if links_of(page)], ids=name_of)
def test_links_lead_somewhere(page):
    broken = []
    for link in map(urlsplit, links_of(page)):
        target = page.parent / unquote(link.path) if link.path else page
        is_found = link.scheme or target.exists()
        if not is_found or (
            not link.scheme and link.fragment and unquote(link.fragment) not in anchors_of(target)
        ):
            broken.append(link.geturl())
    assert broken == []


def test_the_generated_lists_are_current():
    folder = ROOT / "docs" / "reference"
    pages = runpy.run_path(str(folder / "generate.py"))["pages"]()
    stale = [name for name, text in pages.items() if (folder / name).read_text("utf-8") != text]
    assert stale == [], "run `python docs/reference/generate.py`"


@pytest.mark.parametrize(
    ("language", "options", "text"),
    [
        ("meth", {}, "constant x: t = 1 m\n"),
        ("meth", {}, "constant x:t=1\n"),
        ("meth", {"error": "cycle"}, "constant x: t = 1\n"),
        ("sh", {}, "false\ntrue\n"),
        ("sh", {"exit": "3"}, "true\n"),
        ("sh", {"skip": ""}, "methodsl check x.meth\n"),
        ("bash", {}, "true\n"),
        ("python", {}, "assert 1 == 2\n"),
        ("text", {"output": ""}, "never printed\n"),
    ],
)
def test_a_wrong_sample_is_noticed(language, options, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(AssertionError):
        Reader().follow(Fence(1, language, options, text))


def test_output_is_matched_in_order_and_by_whole_numbers():
    assert first_missing("a ... 12.3\nc", "a b   12.3 t\nc") is None
    assert first_missing("c\na", "a c") == "a"
    assert first_missing("12.3", "12.34") == "12.3"
