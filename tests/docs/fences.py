"""Reading the fenced blocks, headings and links of a Markdown page."""

import re
import shlex
from dataclasses import dataclass

from markdown_it import MarkdownIt


@dataclass(frozen=True)
class Fence:
    """```language word key=value"""

    line: int
    language: str
    options: dict[str, str]
    text: str


def tokens_of(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def fences_of(page):
    found = []
    for token in tokens_of(page):
        if token.type in ("fence", "code_block"):
            language, *words = shlex.split(token.info) or [""]
            options = dict(word.partition("=")[::2] for word in words)
            found.append(Fence(token.map[0] + 1, language, options, token.content))
    return found


def links_of(page):
    inline = (child for token in tokens_of(page) for child in token.children or ())
    return [link for child in inline if (link := child.attrGet("href") or child.attrGet("src"))]


def anchors_of(page):
    """As GitHub makes them from the headings."""
    tokens = tokens_of(page)
    titles = (tokens[at + 1].content for at, t in enumerate(tokens) if t.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def first_missing(expected, printed):
    """The first line of `expected` that does not follow the others in `printed`, if any."""
    rest = " ".join(printed.split())
    for line in expected.splitlines():
        for part in line.split("..."):
            words = " ".join(part.split())
            # A number must be shown whole: 12.3 is not found in 112.34.
            found = re.search(rf"(?<!\d){re.escape(words)}(?![.,]?\d)", rest)
            if words and not found:
                return line
            rest = rest[found.end() :] if words else rest
    return None
