"""Random methodologies and data, for the property tests."""

import itertools
import random
from fractions import Fraction

import numpy as np
import sympy

from methodsl.runtime.rows import Rows
from tests.core.exact import TESTS

HIDING_PLACES = [
    "1 / big",
    "exp(-big)",
    "min(big, 1)",
    "0 * big",
    "1 ^ big",
    "if big > 0 then 1 else 2",
    "if big > x then 1 else 2",
    "if x^(big / 9) > x then 1 else 2",
    "if sqrt(big) > 0 then 1 else 2",
    "if log10(big) > 0 then 1 else 2",
    "if round(big, 1) > 0 then 1 else 2",
    "min(big for y in year)",
    "count(big > 0 for y in year)",
    "1 / sum(big for y in year)",
    "npv(big, 1 for y in year)",
]
"""Formulas that could give a likely number when `big` has overflowed."""

SPELLINGS = """
index fuel
parameter F[fuel]: t
parameter factor[fuel]: number
table "Factors"
  | fuel      | factor |
  | hard coal | 2      |
  | Gas       | 3      |
  | otherwise | 9      |
equation weighted: t = sum(F[f] * factor[f] for f in fuel)
equation of_gas: t = F["gas"]
"""
"""Names members of an index that the data list."""

SIZES = {"plant": 4, "fuel": 3, "year": 2, "month": 14}
MEMBERS = {"plant": list("ABCD"), "fuel": list("xyz")}
INPUTS = {
    "a": (),
    "b": (),
    "X": ("plant",),
    "Y": ("plant", "year"),
    "Z": ("month",),
    "V": ("fuel",),
    "W": ("plant", "fuel", "year"),
    "flag": ("plant",),
}
SHAPES = [(), ("year",), ("plant",), ("plant", "year"), ("month",), ("year", "plant")]


class Author:
    """Writes equations over plain numbers, each of which may use the earlier ones."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.numbers = {name: over for name, over in INPUTS.items() if name != "flag"}
        self.letters = (f"v{count}" for count in itertools.count())

    def source(self, equations):
        lines = ["index plant", "index fuel"]
        for name, over in INPUTS.items():
            kind = "boolean" if name == "flag" else "number"
            lines.append(f"parameter {name}[{', '.join(over)}]: {kind}".replace("[]", ""))
            lines += ["  absent: zero"] * (name == "W")
        for count in range(equations):
            over = self.random.choice(SHAPES)
            scope = [(next(self.letters), index) for index in over]
            head = ", ".join(f"{word} in {index}" for word, index in scope)
            formula = self.number(scope, 3)
            if over == ("month",) and self.random.random() < 0.5:
                formula += (
                    f" + previous(E{count}[{scope[0][0]}], first = {self.number(scope, 1)}) / 2"
                )
            lines.append(f"equation E{count}{f'[{head}]' * bool(head)}: number = {formula}")
            self.numbers[f"E{count}"] = over
        return "\n".join(lines) + "\n"

    def member(self, scope, index):
        words = [word for word, its in scope if its == index]
        words += [f"year of {word}" for word, its in scope if (its, index) == ("month", "year")]
        return self.random.choice(words) if words else None

    def cell(self, scope, names):
        for name in self.random.sample(list(names), len(names)):
            members = [self.member(scope, index) for index in names[name]]
            if all(members):
                return f"{name}[{', '.join(members)}]" if members else name
        return None

    def loop(self, scope):
        word, index = next(self.letters), self.random.choice(list(SIZES))
        year = self.member(scope, "year") if index == "month" else None
        return [*scope, (word, index)], f"for {word} in {index}" + f" of {year}" * bool(year)

    def number(self, scope, depth):
        pick = self.random.choice
        if depth == 0:
            return pick([self.cell(scope, self.numbers)] * 4 + [pick(["2", "0.25", "50%", "3"])])

        def part(own=scope):
            return self.number(own, self.random.randrange(depth))

        def test(own=scope):
            return self.truth(own, depth - 1)

        def reduction():
            inner, loop = self.loop(scope)
            if self.random.random() < 0.2:
                inner, second = self.loop(inner)
                loop += f" {second}"
            where = pick(["", f" where {test(inner)}"])
            op = pick(["sum", "sum", "mean", "min", "max", "count"])
            return f"{op}({test(inner) if op == 'count' else part(inner)} {loop}{where})"

        def running():
            pivot, index = pick(scope)
            word = next(self.letters)
            inner = [*(pair for pair in scope if pair[0] != pivot), (word, index)]
            within = pick(["", f" of year of {pivot}"]) if index == "month" else ""
            key = f" sorted by {self.number(inner, 0)}{pick(['', ' descending'])}"
            key = pick([key, ""]) if index in ("year", "month") else key
            reach = f"{pick(['before', 'through', 'after'])} {pivot}{key}"
            where = pick(["", f" where {test(inner)}"])
            return f"sum({part(inner)} for {word} in {index}{within} {reach}{where})"

        def sparse():
            inner, loops = list(scope), []
            for index in ("plant", "fuel", "year"):
                if index == "fuel" or index not in dict(map(reversed, scope)):
                    inner.append((next(self.letters), index))
                    loops.append(f"for {inner[-1][0]} in {index}")
            last = {index: word for word, index in inner}
            cell = f"W[{last['plant']}, {last['fuel']}, {last['year']}]"
            where = pick([f"given({cell})", f"{cell} > 0"])
            return f"sum({cell} * V[{last['fuel']}] {' '.join(loops)} where {where})"

        def best():
            word = next(self.letters)
            return f"X[argmax({self.number([*scope, (word, 'plant')], 0)} for {word} in plant)]"

        def cases():
            x = self.number(scope, 0)
            return f"(when {x} < 1 then {part()} when {x} > 2 then {part()} otherwise {part()})"

        makers = [
            *[lambda: f"({part()} {pick('+-*/')} {part()})"] * 4,
            lambda: f"{part()} {pick('+-*/')} {part()} {pick('+-*/')} {part()}",
            lambda: f"(if {test()} then {part()} else {part()})",
            lambda: f"(if {test()} then {part()} else if {test()} then {part()} else {part()})",
            lambda: f"{pick(['min', 'max'])}({part()}, {part()})",
            lambda: f"{pick(['floor', 'ceil'])}({self.number(scope, 0)}, 0.5)",
            lambda: pick(
                ["(-({}))", "abs({})", "({})^2", "exp(-abs({}))", "ln(1 + abs({}))"]
            ).format(part()),
            *[reduction] * 3,
            *[running] * 2 * bool(scope),
            sparse,
            best,
            cases,
        ]
        return pick(makers)()

    def truth(self, scope, depth):
        pick = self.random.choice
        if depth and self.random.random() < 0.4:
            if self.random.random() < 0.3:
                inner, loop = self.loop(scope)
                return f"{pick(['any', 'all'])}({self.truth(inner, depth - 1)} {loop})"
            sides = self.truth(scope, depth - 1), self.truth(scope, depth - 1)
            return f"({pick(['', 'not '])}{sides[0]} {pick(['and', 'or'])} {sides[1]})"
        inputs = {name: over for name, over in INPUTS.items() if name != "flag"}
        tests = [f"{self.cell(scope, inputs)} {pick(list(TESTS))} {self.cell(scope, inputs)}"]
        tests += [f"{self.cell(scope, inputs)} > 1", f"given({self.cell(scope, inputs)})"]
        return pick([*tests, self.cell(scope, {"flag": ("plant",)}) or tests[0]])

    def data(self, lacking):
        """Each input's cells, of which a share is `lacking`. `W` has few."""
        given = {}
        for name, over in INPUTS.items():
            cells = itertools.product(*(range(SIZES[index]) for index in over))
            share = 0.7 if name == "W" else lacking * bool(over)
            given[name] = {
                at: self.random.random() < 0.5 if name == "flag" else self.quarter()
                for count, at in enumerate(cells)
                if self.random.random() >= share or not count
            }
        return given

    def quarter(self):
        return sympy.Rational(Fraction(self.random.randrange(-4, 17), 4))


def rows_of(given):
    """The same cells, for the evaluator."""
    return {
        name: Rows(
            tuple(map(np.array, zip(*cells, strict=True))),
            np.array([cell if name == "flag" else float(cell) for cell in cells.values()]),
        )
        for name, cells in given.items()
    }
