"""Breaking a formula into lines that fit a page."""

from __future__ import annotations

from dataclasses import replace

from methodsl.outputs.documents.maths import boxes as b

PAGE = 70.0
"""The width of a displayed equation, in digits."""

_NARROWEST = 26.0


def fit(box: b.Box, room: float = PAGE) -> b.Box:
    """The formula, broken at its loosest signs. What cannot be broken is left too wide."""
    room = max(room, _NARROWEST)
    if b.width(box) <= room:
        return box
    match box:
        case b.Row(breakable=True):
            return b.Stack(tuple((line,) for line in lines_of(box, room)))
        case b.Row(parts):
            widest = max(parts, key=b.width)
            rest = room - b.width(box) + b.width(widest)
            return b.Row(tuple(fit(part, rest) if part is widest else part for part in parts))
        case b.Over(top, bottom):
            # Without brackets, the last line would seem to stand over the bar by itself.
            sides = (
                b.Fenced("(", own, ")") if b.width(own) > room - 1 else own for own in (top, bottom)
            )
            return b.Over(*(fit(own, room - 1) for own in sides))
        case b.Fenced():
            return replace(box, body=fit(box.body, room - 3))
        case b.Script():
            return replace(box, base=fit(box.base, room - b.width(box) + b.width(box.base)))
        case b.Stack(brace=True):
            return _cases(box, room - 2)
    return box


def lines_of(box: b.Box, room: float, first: b.Box | None = None) -> list[b.Box]:
    """A row in lines, of which the later are indented. The first starts with `first`."""
    lines: list[list[b.Box]] = [[first] if first else []]
    for part in _pieces(box, room - 2):
        if lines[-1] and sum(map(b.width, (*lines[-1], part))) > room:
            lines.append([b.WIDE])
        lines[-1].append(fit(part, room - 2))
    return [b.row(*line) for line in lines]


def _pieces(box: b.Box, room: float) -> list[b.Box]:
    """The parts that lines are made of. One that is too wide is taken apart, if it can be."""
    if not isinstance(box, b.Row):
        return [box]
    if box.breakable:
        return [
            p for own in box.parts for p in (_pieces(own, room) if b.width(own) > room else [own])
        ]
    first, *others = _pieces(box.parts[-1], room - b.width(b.Row(box.parts[:-1])))
    return [b.row(*box.parts[:-1], first), *others]


def _cases(cases: b.Stack, room: float) -> b.Stack:
    """Side by side where that can be made to fit, and else each condition under its value."""
    values, tests = (max(b.width(line[n]) for line in cases.lines) for n in range(2))
    if tests <= room * 0.4 or values <= room * 0.4:
        left = room - tests - 2 if tests < values else values
        fitted = ((fit(value, left), fit(test, room - left - 2)) for value, test in cases.lines)
        beside = replace(cases, lines=tuple(fitted))
        if b.width(beside) <= room + 2:
            return beside
    lines = (
        (line,)
        for value, test in cases.lines
        for line in (fit(value, room), b.row(b.WIDE, b.WIDE, fit(test, room - 4)))
    )
    return replace(cases, lines=tuple(lines))


def equation(head: b.Box, *sides: b.Box) -> b.Box:
    """`head` and its sides, each of which starts with its sign, on as few lines as fit."""
    lines = [head]
    for side in sides:
        left = PAGE - b.width(lines[-1])
        is_open = len(lines) == 1 and not isinstance(lines[0], b.Stack)
        if b.width(side) <= left and (is_open or b.width(side) < 24):
            lines[-1] = b.row(lines[-1], side)
        elif lines == [head] and b.width(head) < 20:
            lines = _after(head, side)
        else:
            lines += [b.row(b.WIDE, line) for line in lines_of(side, PAGE - 2)]
    return lines[0] if len(lines) == 1 else b.Stack(tuple((line,) for line in lines))


def _after(head: b.Box, side: b.Box) -> list[b.Box]:
    if len(_pieces(side, PAGE)) == 1 and b.width(side) > PAGE - 2:
        beside = b.row(head, fit(side, PAGE - b.width(head)))
        if b.width(beside) <= PAGE:
            return [beside]
    return lines_of(side, PAGE, head)
