"""The little SVG that our pictures need."""

from __future__ import annotations

from html import escape

from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.maths.boxes import text_width
from methodsl.outputs.documents.tree import Figure

INK, GREY, FAINT = "#1c2b33", "#66777f", "#dde4e7"
SIZE = 13
DIGIT = 0.6 * SIZE
_FONTS = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', 'Libertinus Serif', sans-serif"


class Canvas:
    """Shapes, in the order drawn."""

    def __init__(self) -> None:
        self.shapes: list[str] = []

    def add(self, tag: str, content: str = "", /, **attributes: float | str) -> None:
        """One element. An underscore in an attribute's name is a hyphen."""
        pairs = (
            f'{key.replace("_", "-")}="{escape(own) if isinstance(own, str) else round(own, 1)}"'
            for key, own in attributes.items()
        )
        self.shapes.append(f"<{tag} {' '.join(pairs)}>{escape(clean(content))}</{tag}>")

    def text(self, x: float, y: float, text: str, anchor: str = "middle", **more: str) -> None:
        """One line, whose middle is at the height `y`."""
        self.add("text", text, x=x, y=y + 0.35 * SIZE, text_anchor=anchor, **more)

    def line(self, points: list[tuple[float, float]], colour: str, **more: float | str) -> None:
        """A line through some points."""
        self.add("polyline", points=_points(points), fill="none", stroke=colour, **more)

    def area(self, points: list[tuple[float, float]], fill: str, **more: float | str) -> None:
        """A filled shape."""
        self.add("polygon", points=_points(points), fill=fill, **more)

    def figure(self, title: str, width: float, height: float, mermaid: str = "") -> Figure:
        """The finished picture, on white."""
        title, size = " ".join(clean(title).split()), f'width="{width:.0f}" height="{height:.0f}"'
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" {size}'
            f' role="img" font-family="{_FONTS}" font-size="{SIZE}" fill="{INK}">'
            f'<title>{escape(title)}</title><rect {size} fill="#fff"></rect>'
        )
        return Figure(title, "\n".join([opening, *self.shapes, "</svg>\n"]), width, height, mermaid)


def _points(points: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def pixels(text: str) -> float:
    """Roughly how wide a text is drawn."""
    return text_width(text) * DIGIT


def wrap(text: str, room: float) -> list[str]:
    """Lines of at most `room` pixels. A word is broken only if it is longer than a line."""
    lines = [""]
    for word in text.split():
        if lines[-1] and pixels(f"{lines[-1]} {word}") > room:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if pixels(lines[-1] + letter) > room:
                lines.append("")
            lines[-1] += letter
    return lines


def cut(text: str, room: float) -> str:
    """A text, shortened to one line."""
    text = " ".join(text.split())
    if pixels(text) <= room:
        return text
    while text and pixels(f"{text}…") > room:
        text = text[: min(len(text) - 1, 200)]
    return f"{text}…"
