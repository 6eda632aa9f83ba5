"""A formula of the graph as a Python expression, with its terms in the order written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy
from sympy.printing.printer import Printer

from methodsl.codegen import layout
from methodsl.codegen.identifiers import Identifiers
from methodsl.codegen.layout import Bracketed, Chain, Code, Led, Listed, call, text
from methodsl.codegen.sparse import given_rows
from methodsl.graph import nodes
from methodsl.graph.nodes import Formula, is_there, joined
from methodsl.model.interface import TIME_INDEXES, Value

_FUNCTIONS = {
    "min": "lowest",
    "max": "highest",
    "floor": "round_down",
    "ceil": "round_up",
    "round": "round_nearest",
    "not": "np.logical_not",
    "position": "position_of",
    "previous": "member_before",
}
_OF_MEMBER = {
    "label": "label_of",
    "duration": "hours_of",
    "start": "first_day_of",
    "end": "last_day_of",
    "is_whole": "is_whole",
}
_NEAR = {"<": "is_below", "<=": "is_at_most", ">": "is_above", ">=": "is_at_least"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_UFUNCS = {"==": "equal", "!=": "not_equal", "<": "less", "<=": "less_equal"}
_UFUNCS |= {">": "greater", ">=": "greater_equal"}
_EXACT_WHOLE = 2**53


class FormulaPrinter(Printer):  # type: ignore[misc]
    """Prints calls of the runtime. A part that may not be needed becomes a `lambda`."""

    def __init__(self, values: Mapping[str, Value], names: Identifiers) -> None:
        super().__init__()
        self.values, self.names = values, names

    def code(self, formula: Formula, inside: int = layout.LAMBDA) -> Code:
        """A formula, in brackets if it binds less tightly than `inside`."""
        printed: Code = self._print(formula)
        return Bracketed(printed) if printed.binding < inside else printed

    def lazy(self, formula: Formula, variables: Sequence[Formula] = ()) -> Code:
        """A function of `variables` that computes the formula."""
        if _is_constant(formula):
            return self.code(formula)
        if isinstance(formula, nodes.Cell) and list(formula.members) == list(variables):
            return Code(self.names.values[formula.word])
        heads = ", ".join(self.code(variable).flat for variable in variables)
        return Led(f"lambda {heads}".rstrip() + ": ", self.code(formula))

    def emptyPrinter(self, formula: Formula) -> Code:
        raise TypeError(f"no Python is known for {type(formula).__name__}")

    def _print_Rational(self, number: Formula) -> Code:
        try:
            digits = repr(number.p / number.q)
        except OverflowError:
            digits = "-" * (number.p < 0) + "math.inf"
        return Code(digits, layout.SIGN if number.p < 0 else layout.ATOM)

    def _print_Exp1(self, _: Formula) -> Code:
        return Code("math.e")

    def _print_Add(self, formula: Formula) -> Code:
        first, *others = _left_nested(formula)
        links = [("", self.code(first, layout.SUM))]
        for term in others:
            sign, term = ("- ", term.args[1]) if _is_negation(term) else ("+ ", term)
            links.append((sign, self.code(term, layout.PRODUCT)))
        return Chain(links, layout.SUM)

    def _print_Mul(self, formula: Formula) -> Code:
        if _is_negation(formula):
            return Led("-", self.code(formula.args[1], layout.ATOM), layout.SIGN)
        first, *others = _left_nested(formula)
        links = [("", self.code(first, layout.PRODUCT))]
        for factor in others:
            if not (factor.is_Pow and factor.exp is sympy.S.NegativeOne):
                links.append(("* ", self.code(factor, layout.SIGN)))
            elif factor.base.is_Rational and 1e-300 < abs(factor.base) < 1e300:
                links.append(("/ ", self.code(factor.base)))
            else:
                links.append(("/ ", call("nonzero", self.lazy(factor.base))))
        return Chain(links, layout.PRODUCT)

    def _print_Pow(self, formula: Formula) -> Code:
        return call("power", *map(self.code, formula.args))

    def _print_Function(self, formula: Formula) -> Code:
        name = {sympy.exp: "exp", sympy.log: "ln", sympy.Abs: "abs"}[formula.func]
        return call(name, self.code(formula.args[0]))

    _print_exp = _print_log = _print_Abs = _print_Function

    def _print_Converted(self, node: Formula) -> Code:
        steps = [("* ", sympy.Integer(node.times.p)), ("/ ", sympy.Integer(node.times.q))]
        if max(node.times.p, node.times.q) >= _EXACT_WHOLE:
            steps = [("* ", node.times)]
        links = [(sign, self.code(number)) for sign, number in steps if number != 1]
        scaled = self.code(node.operand, layout.PRODUCT)
        if links:
            before = scaled.links if isinstance(scaled, Chain) else [("", scaled)]
            scaled = Chain([*before, *links], layout.PRODUCT)
        if not node.plus:
            return scaled
        shift = "+ " if node.plus > 0 else "- ", self.code(abs(node.plus))
        return Chain([("", scaled), shift], layout.SUM)

    def _print_Variable(self, node: Formula) -> Code:
        return Code(self.names.variable(node.word))

    def _print_Cell(self, node: Formula) -> Code:
        return call(self.names.values[node.word], *map(self.code, node.members))

    def _print_Literal(self, node: Formula) -> Code:
        if node.sort == "member":
            return call("member_named", text(node.over), text(node.word))
        if node.sort == "date":
            return call("day_number", text(node.word))
        return Code(node.word) if node.sort == "truth" else text(node.word)

    def _print_Failure(self, node: Formula) -> Code:
        return call(node.word, text(node.message))

    def _print_Call(self, node: Formula) -> Code:
        op, first = node.word, node.operands[0]
        if op in ("and", "or"):
            return call("all_of" if op == "and" else "any_of", *map(self.lazy, joined(op, node)))
        if op == "given":
            name = Code(self.names.values[first.word])
            return call("given", name, *map(self.code, first.members))
        if op == "evidenced":
            return call("evidenced", text(first.word))
        if op == "first":
            return Chain([("", self.code(first)), ("== ", Code("0"))], layout.COMPARISON)
        if op in TIME_INDEXES:
            return call("period_of", text(op), text(node.over), self.code(first))
        if op in _OF_MEMBER:
            return call(_OF_MEMBER[op], text(node.over), self.code(first))
        return call(_FUNCTIONS.get(op, op), *map(self.code, node.operands))

    def _print_Test(self, node: Formula) -> Code:
        op, sides = node.word, [node.left, node.right]
        if node.near:
            test = call(_NEAR.get(op, "is_equal"), *map(self.code, sides))
            return call("np.logical_not", test) if op == "!=" else test
        if _is_constant(sides[0]):
            op, sides = _MIRRORED.get(op, op), sides[::-1]
        left, right = map(self._compared, sides)
        # Linters take a name in capitals for a constant, and `== True` for a slip.
        if _is_constant(sides[0]) or right.flat in ("True", "False"):
            return call(f"np.{_UFUNCS[op]}", left, right)
        return Chain([("", left), (f"{op} ", right)], layout.COMPARISON)

    def _compared(self, side: Formula) -> Code:
        """A comparison would hide an overflow, so a side that could have one is checked."""
        if isinstance(side, nodes.Cell):
            value = self.values[side.word]
            is_computed = value.kind == "equation" and value.type.kind == "number"
        elif isinstance(side, nodes.Call):
            is_computed = side.word in ("sqrt", "log10", "floor", "ceil", "round")
        elif isinstance(side, nodes.Node):
            is_computed = isinstance(side, nodes.Converted | nodes.Choice | nodes.Over)
        else:
            is_computed = not side.is_Rational
        return call("finite", self.code(side)) if is_computed else self.code(side, layout.SUM)

    def _print_Choice(self, node: Formula) -> Code:
        if node.style == "when":
            otherwise = self.lazy(node.otherwise) if is_there(node.otherwise) else None
            cases = map(self._case, node.ways)
            return call("by_cases", *cases, otherwise=otherwise, site=_site(node))
        chain = [node]
        while isinstance(rest := chain[-1].otherwise, nodes.Choice) and rest.style == "if":
            chain.append(rest)
        if len(chain) == 1:
            test, then = map(self.lazy, node.ways[0])
            return call("if_else", test, then=then, otherwise=self.lazy(rest), site=_site(node))
        sites = Listed("(", [Code(str(link.site)) for link in chain])
        cases = map(self._case, (link.ways[0] for link in chain))
        return call("first_of", *cases, otherwise=self.lazy(rest), sites=sites)

    def _case(self, way: Formula) -> Code:
        return call("Case", when=self.lazy(way[0]), then=self.lazy(way[1]))

    def _print_Table(self, node: Formula) -> Code:
        rows = []
        for keys, cell in node.rows:
            names = [text(key.name) if key.name else Code("None") for key in keys]
            rows.append(Listed("(", [Listed("(", names), self.code(cell)]))
        return call("look_up", *rows)

    def _print_Over(self, node: Formula) -> Code:
        if sparse := self._over_given_rows(node):
            return sparse
        variables = [loop.variable for loop in node.loops]
        loops = [self._loop(loop, variables[:count]) for count, loop in enumerate(node.loops)]
        body = self.lazy(node.body, variables)
        where = self.lazy(node.where, variables) if is_there(node.where) else None
        if is_there(order := node.order):
            return call(
                "running_sum",
                *(loops[0], text(order.reach), self.code(order.pivot), body),
                sorted_by=self.lazy(order.key, variables) if is_there(order.key) else None,
                descending=Code("True") if order.descending else None,
                where=where,
                site=_site(node),
            )
        return call(
            f"{'sum' if node.word == 'count' else node.word}_over",
            Listed("[", loops, "]") if loops[1:] else loops[0],
            body,
            where=where,
            rate=self.code(node.rate) if is_there(node.rate) else None,
            site=_site(node),
        )

    def _loop(self, loop: Formula, earlier: Sequence[Formula]) -> Code:
        index = text(loop.variable.over)
        if not is_there(loop.within):
            return index
        part = call("Within", index, text(loop.coarse), self.code(loop.within))
        if not loop.within.has(*earlier):
            return part
        return Led(f"lambda {', '.join(self.code(one).flat for one in earlier)}: ", part)

    def _over_given_rows(self, node: Formula) -> Code | None:
        found = given_rows(self.values, node)
        if found is None:
            return None
        members, loops = found.cell.members, {loop.variable: loop for loop in node.loops}
        picks = [self._loop(loops[m], ()) if m in loops else self.code(m) for m in members]
        total = call(
            "sum_given",
            Code(self.names.values[found.cell.word]),
            Listed("(", picks),
            self.lazy(found.body, members),
            where=None if found.where is None else self.lazy(found.where, members),
            needed=Code("True") if found.needed else None,
            site=_site(node),
        )
        is_any = node.word == "any"
        return Chain([("", total), ("> ", Code("0"))], layout.COMPARISON) if is_any else total


def _site(node: Formula) -> Code | None:
    return None if node.site == 1 else Code(str(node.site))


def _is_constant(formula: Formula) -> bool:
    is_word = isinstance(formula, nodes.Literal) and formula.sort in ("truth", "text")
    return is_word or bool(formula.is_Rational)


def _is_negation(formula: Formula) -> bool:
    return bool(
        formula.is_Mul and len(formula.args) == 2 and formula.args[0] is sympy.S.NegativeOne
    )


def _left_nested(formula: Formula) -> list[Formula]:
    """The operands of `(a + b) + c`, which Python adds in that order too."""
    operands = list(formula.args)
    while operands[0].func is formula.func and not _is_negation(operands[0]):
        operands[:1] = operands[0].args
    return operands
