"""Charts of bars or lines, and the two of an uncertainty analysis."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from methodsl.outputs.documents.pictures.svg import FAINT, GREY, INK, Canvas, cut, pixels
from methodsl.outputs.documents.tree import Figure
from methodsl.outputs.numbers import alike, shown

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#777777")
WIDTH, _PLOT, _MOST_POINTS, _MOST_BARS = 620, 230, 600, 240


class _Scale:
    """Maps numbers to pixels, between round ticks that take in `low` and `high`."""

    def __init__(self, low: float, high: float) -> None:
        spread = high / 5 - low / 5
        spread = spread if spread > 1e-12 * abs(high) + 1e-300 else abs(high) / 5 or 0.2
        power = 10.0 ** math.floor(math.log10(spread))
        step = next(power * size for size in (1, 2, 5, 10) if power * size >= spread * 0.999)
        first = math.floor(low / step)
        last = max(math.ceil(high / step), first + 1)
        self.ticks = [count * step for count in range(first, last + 1)]
        self.labels = alike(self.ticks, 9)
        self.start, self.end = 0.0, 1.0

    def __call__(self, number: float) -> float:
        share = (number - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)


def chart(
    title: str,
    unit: str,
    across: str,
    labels: Sequence[str],
    series: Mapping[str, Sequence[float]],
    marks: Mapping[str, float],
    style: str = "bars",
) -> Figure:
    """One bar or point of each series for each label. A NaN is left out. Marks are level lines."""
    numbers = np.array([0.0, *marks.values(), *(x for own in series.values() for x in own)])
    canvas, scale = Canvas(), _Scale(float(np.nanmin(numbers)), float(np.nanmax(numbers)))
    left, right = max(map(pixels, scale.labels)) + 12, WIDTH - 12
    scale.start, scale.end = 32 + _PLOT, 32
    canvas.text(2, 10, cut(unit, WIDTH), "start", fill=GREY)
    for tick, label in zip(scale.ticks, scale.labels, strict=True):
        canvas.line([(left, scale(tick)), (right, scale(tick))], FAINT if tick else GREY)
        canvas.text(left - 6, scale(tick), label, "end", fill=GREY)
    step = (right - left) / len(labels)
    for count, own in enumerate(series.values()):
        colour = COLOURS[count % len(COLOURS)]
        if style == "lines" or len(labels) * len(series) > _MOST_BARS:
            _curve(
                canvas, [(left + (at + 0.5) * step, scale(x)) for at, x in _thinned(own)], colour
            )
            continue
        bar = min(step * 0.8 / len(series), 56)
        for at, number in enumerate(own):
            if not math.isnan(number):
                x = left + (at + 0.5) * step + (count - len(series) / 2) * bar
                top, bottom = sorted((scale(number), scale(0)))
                canvas.add("rect", x=x, y=top, width=bar * 0.94, height=bottom - top, fill=colour)
    for name, level in marks.items():
        canvas.line([(left, scale(level)), (right, scale(level))], INK, stroke_dasharray="6 4")
        canvas.text(left + 6, scale(level) - 10, cut(f"{name} = {shown(level)}", 500), "start")
    for at, label in _spaced(labels, step):
        x = min(left + (at + 0.5) * step, WIDTH - pixels(label) / 2)
        canvas.text(x, scale.start + 14, label, fill=GREY)
    canvas.text((left + right) / 2, scale.start + 34, cut(across, 500), fill=GREY)
    return canvas.figure(title, WIDTH, _legend(canvas, list(series), left, scale.start + 58))


def _curve(canvas: Canvas, points: list[tuple[float, float]], colour: str) -> None:
    """A line, which stops where a value is missing."""
    runs: list[list[tuple[float, float]]] = [[]]
    for point in points:
        if math.isnan(point[1]):
            runs.append([])
        else:
            runs[-1].append(point)
    for run in filter(None, runs):
        canvas.line(run, colour, stroke_width=2, stroke_linejoin="round")
        for x, y in run if len(points) < 40 else ():
            canvas.add("circle", cx=x, cy=y, r=3, fill=colour)


def _thinned(numbers: Sequence[float]) -> list[tuple[int, float]]:
    """At most so many points, among which are the lowest and the highest of each stretch."""
    size, kept = math.ceil(2 * len(numbers) / _MOST_POINTS), list[int]()
    for start in range(0, len(numbers), size):
        part = np.asarray(numbers[start : start + size])
        kept += sorted({start + int(part.argmin()), start + int(part.argmax())})
    return [(at, numbers[at]) for at in kept]


def _spaced(labels: Sequence[str], step: float) -> list[tuple[int, str]]:
    """As many labels as have room. Ranks are labelled at round numbers."""
    room = min(max(map(pixels, labels)), 110) + 10
    every = math.ceil(room / step)
    if labels[0] == "1" and every > 1:
        every = int(_Scale(0, 5 * every).ticks[1])
        return [(at, labels[at]) for at in range(every - 1, len(labels), every)]
    return [(at, cut(labels[at], max(110, step - 8))) for at in range(0, len(labels), every)]


def _legend(canvas: Canvas, names: list[str], left: float, y: float) -> float:
    x = left
    for count, name in enumerate(cut(name, WIDTH - left - 30) for name in names):
        if x > left and x + 18 + pixels(name) > WIDTH:
            x, y = left, y + 20
        canvas.add("rect", x=x, y=y - 6, width=12, height=12, fill=COLOURS[count % len(COLOURS)])
        canvas.text(x + 18, y, name, "start")
        x += pixels(name) + 38
    return y + 14


def tornado(
    title: str, unit: str, value: float, swings: Mapping[str, tuple[float, float]]
) -> Figure:
    """One bar a name. Its swings are how far its lower and its upper end move `value`."""
    reach = max((abs(one) for both in swings.values() for one in both), default=0)
    canvas, scale = Canvas(), _Scale(value - reach, value + reach)
    scale.start, scale.end = min(max(map(pixels, swings), default=0), 200) + 36, WIDTH - 40
    bottom = 8 + 26 * len(swings)
    _across(canvas, scale, 4, bottom, unit)
    for count, (name, (down, up)) in enumerate(swings.items()):
        canvas.text(scale.start - 8, 19 + 26 * count, cut(name, 200), "end")
        for end, colour in zip((value + up, value + down), COLOURS, strict=False):
            left, right = sorted((scale(value), scale(end)))
            canvas.add(
                "rect", x=left, y=10 + 26 * count, width=right - left, height=18, fill=colour
            )
    legend = ["the input at its upper end", "at its lower end"]
    return canvas.figure(title, WIDTH, _legend(canvas, legend, scale.start, bottom + 58))


def histogram(title: str, unit: str, draws: Sequence[float], marks: Mapping[str, float]) -> Figure:
    """How the draws lie, without the outermost thousandth. Marks are upright lines."""
    ends = [*np.quantile(draws, [0.0005, 0.9995]).tolist(), *marks.values()]
    canvas, scale = Canvas(), _Scale(min(ends), max(ends))
    scale.start, scale.end, bottom = 40, WIDTH - 40, 26 + _PLOT
    _across(canvas, scale, 26, bottom, unit)
    counts, edges = np.histogram(draws, 60, (scale.ticks[0], scale.ticks[-1]))
    heights = (counts * (_PLOT - 8) / counts.max()).tolist()
    width = (scale.end - scale.start) / len(counts) - 0.6
    for height, edge in zip(heights, edges.tolist(), strict=False):
        top = bottom - height
        canvas.add("rect", x=scale(edge), y=top, width=width, height=height, fill=COLOURS[0])
    for name, place in marks.items():
        canvas.line([(scale(place), 22), (scale(place), bottom)], INK, stroke_dasharray="6 4")
        canvas.text(scale(place), 11, name)
    return canvas.figure(title, WIDTH, bottom + 46)


def _across(canvas: Canvas, scale: _Scale, top: float, bottom: float, unit: str) -> None:
    for tick, label in zip(scale.ticks, scale.labels, strict=True):
        canvas.line([(scale(tick), top), (scale(tick), bottom)], FAINT)
        canvas.text(scale(tick), bottom + 14, label, fill=GREY)
    canvas.text((scale.start + scale.end) / 2, bottom + 34, cut(unit, 400), fill=GREY)
