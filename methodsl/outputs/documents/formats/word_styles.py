"""What pandoc leaves to us in a Word file: styles, pages on their side, and the footer."""

from __future__ import annotations

import io
import re
import zipfile
from html import escape
from pathlib import Path

from methodsl.diagnostics import Diagnostic, MethodslError, Span
from methodsl.files import read_bytes

MAX_REFERENCE_BYTES = 100_000_000
_BODY, _STYLES = "word/document.xml", "word/styles.xml"
_SECTION = re.compile(r"<w:sectPr\b(?:[^>]*/>|.*?</w:sectPr>)", re.DOTALL)
_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1247" w:right="1247" w:bottom="1247"'
    ' w:left="1247" w:header="624" w:footer="624" w:gutter="0"/>'
)
_SIZES = {"22": "17", "24": "21", "28": "22", "32": "25", "40": "30", "56": "40"}
"""Half points: pandoc's own sizes, and the smaller ones of our documents."""
_SCHEMAS = "http://schemas.openxmlformats.org"


def section_end(is_wide: bool) -> str:
    """Stands for the end of a section, until `finish` knows the page's size."""
    return f"<w:p><w:pPr><!--{'wide' if is_wide else 'upright'}--></w:pPr></w:p>"


def reference(path: Path | None, default: bytes) -> bytes:
    """The user's reference document or pandoc's own, with those of our styles that it lacks."""
    ours = (Path(__file__).parent / "word_styles.xml").read_text(encoding="utf-8").splitlines()
    standard = _unpacked(default)
    files = _users(path) if path else standard
    styles = files[_STYLES].decode()
    if path is None:
        styles = re.sub(r'(?<=<w:sz w:val=")\d+', lambda size: _SIZES.get(size[0], size[0]), styles)
        styles = re.sub(r'(w:before|w:after)="180"', r'\1="100"', styles)
        fonts = '<w:rFonts w:ascii="Cambria" w:hAnsi="Cambria"/>'
        styles = re.sub(r"<w:rFonts\b[^>]*Theme[^>]*/>", fonts, styles)
    pandocs = re.findall(r"<w:style\b.*?</w:style>", standard[_STYLES].decode(), re.DOTALL)
    for style in (*pandocs, *ours):
        marks = re.findall(r'w:styleId="[^"]*"|<w:name w:val="[^"]*"', style)
        if not any(mark.lower() in styles.lower() for mark in marks):
            styles = styles.replace("</w:styles>", f"{style}</w:styles>")
    return _packed(files | {_STYLES: styles.encode()})


def finish(content: bytes, footer: str | None) -> bytes:
    """The document with its sections set up. With a `footer`, the pages are ours too."""
    files = _unpacked(content)
    body = files[_BODY].decode()
    found = [*_SECTION.finditer(body)][-1]
    upright = found[0]
    if footer is not None:
        files |= _with_footer(files, footer)
        upright = f'<w:sectPr><w:footerReference w:type="default" r:id="footer"/>{_A4}</w:sectPr>'
    elif "<w:pgSz" not in upright:
        upright = f"<w:sectPr>{_A4}</w:sectPr>"
    size = re.search(r"<w:pgSz\b[^>]*>", upright)
    assert size is not None
    short, long = sorted(map(int, re.findall(r'w:[wh]="(\d+)', size[0])) or (11906, 16838))
    wide = upright.replace(size[0], f'<w:pgSz w:w="{long}" w:h="{short}" w:orient="landscape"/>')
    before, after = body[: found.start()], body[found.end() :]
    ending = re.search(rf"{re.escape(section_end(True))}((?:\s|<w:bookmarkEnd[^>]*>)*)$", before)
    body = before[: ending.start()] + f"{ending[1]}<w:p/>{wide}" if ending else before + upright
    body = (body + after).replace("<!--wide-->", wide).replace("<!--upright-->", upright)
    body = re.sub(r"<w:tr>(?!\s*<w:trPr)", "<w:tr><w:trPr><w:cantSplit/></w:trPr>", body)
    body = body.replace('<m:jc m:val="center" />', '<m:jc m:val="left" />')
    return _packed(files | {_BODY: body.encode()})


def _with_footer(files: dict[str, bytes], text: str) -> dict[str, bytes]:
    small = '<w:rPr><w:color w:val="66777F"/><w:sz w:val="16"/></w:rPr>'
    footer = (
        f'<w:ftr xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"><w:p><w:pPr><w:jc w:val="right"/>'
        f'</w:pPr><w:r>{small}<w:t xml:space="preserve">{escape(text)}, page </w:t></w:r>'
        f'<w:fldSimple w:instr="PAGE"><w:r>{small}<w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
    )
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"
    link = f'Id="footer" Type="{_SCHEMAS}/officeDocument/2006/relationships/footer"'
    additions = {
        "[Content_Types].xml": (
            "</Types>",
            f'<Override PartName="/word/footer1.xml" ContentType="{kind}"/>',
        ),
        "word/_rels/document.xml.rels": (
            "</Relationships>",
            f'<Relationship {link} Target="footer1.xml"/>',
        ),
    }
    changed = {n: files[n].decode().replace(end, new + end) for n, (end, new) in additions.items()}
    return {name: text.encode() for name, text in (changed | {"word/footer1.xml": footer}).items()}


def _users(path: Path) -> dict[str, bytes]:
    try:
        files = _unpacked(read_bytes(path, MAX_REFERENCE_BYTES))
        if files[_BODY] and "</w:styles>" in files[_STYLES].decode():
            return files
    except MethodslError:
        raise
    except Exception:  # a damaged archive raises errors of many kinds
        pass
    cause, mend = f"`{path}` is not a Word document.", "Open it in Word, and save it as .docx."
    raise MethodslError(Diagnostic("unreadable-file", cause, Span(str(path)), mend))


def _unpacked(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 2 * MAX_REFERENCE_BYTES:
            raise zipfile.BadZipFile
        return {name: archive.read(name) for name in archive.namelist()}


def _packed(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, own in files.items():
            archive.writestr(zipfile.ZipInfo(name), own, zipfile.ZIP_DEFLATED)
    return content.getvalue()
