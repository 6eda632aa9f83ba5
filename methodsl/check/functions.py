"""The functions that take values. Those that run over an index are in reductions.py."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from methodsl.check.arithmetic import plain_number, raised
from methodsl.check.reductions import REDUCTIONS
from methodsl.check.scope import Scope, all_of
from methodsl.check.shares import share_in
from methodsl.check.typed import Typed, as_amount, converted, expect, matched, unified
from methodsl.diagnostics import Span
from methodsl.model import expr as e
from methodsl.model.interface import TIME_INDEXES
from methodsl.syntax import tree
from methodsl.units import ONE

Rule = Callable[[Scope, tree.Call, list[Typed]], Typed | None]

_DIGITS, _DIGITS_AND_COMMA = re.compile(r"\d+"), re.compile(r"(?<![\w.])\d+,$")


@dataclass(frozen=True)
class Function:
    """How a function is written, what it gives, and how many arguments it takes."""

    form: str
    meaning: str
    rule: Rule
    fewest: int = 1
    most: int = 1


def call(scope: Scope, node: tree.Call) -> Typed | None:
    """A call with no `for`."""
    cx, name = scope.cx, node.function.text
    function = FUNCTIONS.get(name)
    if function is None:
        report_unknown(scope, node)
        return None
    if not function.fewest <= len(node.arguments) <= function.most:
        cause = f"`{name}` cannot take {len(node.arguments)} value(s)."
        cx.report("bad-call", node.span, cause, f"Write it like this: `{function.form}`.")
        return None
    if name == "evidenced":  # its argument is a bare name, which has no type
        return _evidenced(scope, node, [])
    if _has_comma_in_number(scope, node):
        return None
    arguments = all_of([scope.infer(argument) for argument in node.arguments])
    return function.rule(scope, node, arguments) if arguments else None


def report_unknown(scope: Scope, node: tree.Call) -> None:
    """Report a call of something that is not a function of that kind."""
    cx, name = scope.cx, node.function.text
    if name in REDUCTIONS:
        cause = f"`{name}` runs over an index, so it needs `for`."
        cx.report("bad-call", node.span, cause, f"Write it like this: `{REDUCTIONS[name][0]}`.")
    elif name in cx.values:
        mend = f"Pick a member with square brackets, `{name}[y]`, or multiply with `*`."
        cx.report("wrong-kind", node.function.span, f"`{name}` is not a function.", mend)
    elif name == "log":
        cause = "`log` could mean either of two logarithms."
        cx.report("unknown-function", node.function.span, cause, "Write `ln` or `log10`.")
    else:
        known = [*FUNCTIONS, *REDUCTIONS]
        mend = f"The functions are {', '.join(sorted(set(known)))}."
        cx.unknown(
            "unknown-function", node.function, f"There is no function `{name}`.", known, mend
        )


def _has_comma_in_number(scope: Scope, node: tree.Call) -> bool:
    """Report `max(x - 1,000, 0)` and `min(x, 0,95)`, which would else be taken for more values."""
    for start in (argument.span for argument in node.arguments[1:]):
        line, at = scope.cx.lines[start.line - 1], start.column - 1
        before, after = _DIGITS_AND_COMMA.search(line, 0, at), _DIGITS.match(line, at)
        if before and after:
            span = Span(start.file, start.line, before.start() + 1, start.line, after.end() + 1)
            cause = f"`{before[0]}{after[0]}` could be one number or two."
            mend = "Write one number as 1234.5, with no comma, or put a space between two."
            scope.cx.report("syntax", span, cause, mend)
            return True
    return False


def _applied(node: tree.Call, like: Typed, *arguments: Typed) -> Typed:
    expr = e.Op(node.function.text, tuple(argument.expr for argument in arguments))
    return replace(like, expr=expr, span=node.span, wild=False)


def _role(node: tree.Call) -> str:
    return f"The value inside `{node.function.text}`"


def _of_plain(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    found = plain_number(scope, arguments[0], _role(node))
    return found and _applied(node, found, found)


def _abs(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    found = as_amount(scope.cx, arguments[0], _role(node))
    return found and _applied(node, found, found)


def _sqrt(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    found = as_amount(scope.cx, arguments[0], _role(node))
    root = found and raised(scope, found, Fraction(1, 2), node.span)
    return _applied(node, replace(root[0], unit=root[1]), root[0]) if root else None


def _extreme(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    alike = unified(scope.cx, arguments, "These cannot be compared: one is {target}, one {found}.")
    if not alike or not (
        alike[0].kind == "date" or expect(scope.cx, alike[0], "number", _role(node))
    ):
        return None
    unit = replace(alike[0].unit, difference=any(one.unit.difference for one in alike))
    return _applied(node, replace(alike[0], unit=unit), *alike)


def _to_step(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    """The value goes to the step's unit, so that the result is a whole number of steps."""
    cx, name = scope.cx, node.function.text
    if not all_of([as_amount(cx, argument, _role(node)) for argument in arguments]):
        return None
    value = arguments[0]
    share = share_in(cx, value.expr)
    if len(arguments) == 1 and (share or converted(value, ONE) is None):
        unit = share.type.unit if share else value.unit
        cause = f"`{name}` needs a step, since the value is in {unit}."
        cx.report("bad-call", node.span, cause, f"Write `{name}(…, 1 [{unit}])`.")
        return None
    step = arguments[1] if arguments[1:] else Typed(e.Number(Fraction(1), "1"), node.span)
    if isinstance(step.expr, e.Number) and step.expr.value <= 0:
        mend = f"Give the step itself, not a count of digits: `{name}(x, 0.01)`."
        cx.report("bad-call", step.span, "A step must be above zero.", mend)
        return None
    found = matched(cx, value, step, "The step is {target}, but the value is {found}.")
    return found and _applied(node, step, found, step)


def _given(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    ref = arguments[0].expr
    if not isinstance(ref, e.Ref) or not scope.cx.values[ref.name].is_input:
        cause = "`given` tests whether a project states an input, and this is not an input."
        scope.cx.report("bad-call", arguments[0].span, cause, "Name a `parameter` or `monitored`.")
        return None
    return Typed(e.Op("given", (ref,)), node.span, "boolean")


def _evidenced(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    cx, argument = scope.cx, node.arguments[0]
    if isinstance(argument, tree.Reference) and not argument.members:
        name = argument.name.text
        if name not in cx.records and cx.value(argument.name, cx.records) is None:
            return None
        if name in cx.records or cx.values[name].is_input:
            return Typed(e.Op("evidenced", (e.Ref(name),)), node.span, "boolean")
    cause = "`evidenced` takes the name of an input or a record, with no members."
    cx.report("bad-call", argument.span, cause, "Write it like this: `evidenced(leak_rate)`.")
    return None


def _of_member(scope: Scope, node: tree.Call, arguments: list[Typed]) -> Typed | None:
    cx, name, member = scope.cx, node.function.text, arguments[0]
    numbered = member.index in cx.indexes and cx.indexes[member.index].numbered
    wanted, fits = "a year, month, day or hour", member.index in TIME_INDEXES
    if name == "position":
        wanted, fits = "a member of a time or numbered index", fits or numbered
    elif name == "label":
        wanted, fits = "a year or a member of a numbered index", member.index == "year" or numbered
    if not fits:
        cause = f"`{name}` takes {wanted}, but this is {member}."
        cx.report("type-mismatch", member.span, cause, f"Write `{FUNCTIONS[name].form}`.")
        return None
    unit = cx.system.parse("h") if name == "duration" else ONE
    kind = {"start": "date", "end": "date", "is_whole": "boolean"}.get(name, "number")
    return Typed(e.Op(name, (member.expr,)), node.span, kind, unit)


FUNCTIONS = {
    "exp": Function("exp(x)", "e to the power of a plain number", _of_plain),
    "ln": Function("ln(x)", "the natural logarithm of a plain number", _of_plain),
    "log10": Function("log10(x)", "the common logarithm of a plain number", _of_plain),
    "sqrt": Function("sqrt(x)", "the square root", _sqrt),
    "abs": Function("abs(x)", "the size of a value, without its sign", _abs),
    "min": Function("min(a, b)", "the lowest of two or more values", _extreme, 2, 50),
    "max": Function("max(a, b)", "the highest of two or more values", _extreme, 2, 50),
    "floor": Function("floor(x, 1 tCO2e)", "down to a multiple of the step", _to_step, 1, 2),
    "ceil": Function("ceil(x, 1 tCO2e)", "up to a multiple of the step", _to_step, 1, 2),
    "round": Function(
        "round(x, 0.01)", "to the nearest multiple; a half goes away from zero", _to_step, 1, 2
    ),
    "given": Function("given(CO2[p, y])", "whether the project states that input", _given),
    "evidenced": Function("evidenced(name)", "whether the project cites evidence", _evidenced),
    "duration": Function("duration(m)", "the hours of m that lie in the period", _of_member),
    "is_whole": Function("is_whole(y)", "whether all of y lies in the period", _of_member),
    "start": Function("start(y)", "the first day of y within the period", _of_member),
    "end": Function("end(y)", "the last day of y within the period", _of_member),
    "position": Function("position(y)", "1 for the first member, 2 for the next", _of_member),
    "label": Function("label(y)", "a year or a numbered member as a number: 2007", _of_member),
}
