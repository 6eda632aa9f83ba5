"""Reading our documents back, with other programs than those that wrote them."""

import html
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

FORMATS = ("md", "html", "docx", "pdf")


def word_part(path, name="word/document.xml"):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name).decode()


def as_html(path):
    text = path.read_text(encoding="utf-8")
    return MarkdownIt("commonmark").enable("table").render(text) if path.suffix == ".md" else text


def words_of(path):
    """What a reader sees, with no white space."""
    if path.suffix == ".pdf":
        if not shutil.which("pdftotext"):
            pytest.skip("pdftotext is not installed")
        done = subprocess.run(["pdftotext", "-raw", path, "-"], check=True, capture_output=True)
        text = done.stdout.decode()
    elif path.suffix == ".docx":
        text = "".join(ElementTree.fromstring(word_part(path)).itertext())
    else:
        text = html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", "", as_html(path)))
    return squeezed(text)


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)
