"""Reading a unit from its text, in a vocabulary that a methodology can add to."""

from __future__ import annotations

import itertools
import re
import unicodedata
from fractions import Fraction

from methodsl.diagnostics import closest, listing
from methodsl.units.unit import FLEXIBLE, ONE, SUBSTANCE, Unit, base
from methodsl.units.vocabulary import AMBIGUOUS, SUBSTANCES, built_in

MAX_LENGTH = 120
MAX_POWER = 12

_TOKEN = re.compile(r"[^\W\d]\w*(?:\.[^\W\d]\w*)*|\d+|\S")
_RAISED_POWER = re.compile(r"(?<=[0-9)])[⁻⁰¹²³⁴-⁹]+")
_FOR_A_MARK = "Remove a footnote's mark. In a formula, write a power with `^`."
_RESPELLINGS = (
    (re.compile(r"[°º˚o]\s?C\b(?<!\w\wC)|\bdeg C\b"), "degC"),
    (re.compile(r"CO2[- ](?:eq|e)\b"), "CO2e"),
    (re.compile(r"\*\*"), "^"),
    (re.compile(r"(?<=[^\W\d])(?=-\d)"), "^"),
    (re.compile(r"\bper ?cent\b"), "%"),
    (re.compile(r"\bper\b"), "/"),
    (re.compile(r"[·⋅]"), " "),
    (re.compile(r"×"), "*"),
)


class UnitError(Exception):
    """A unit's text cannot be read. The caller knows the place, and makes the diagnostic.

    `word` is the part of it that has no meaning, if that is the fault.
    """

    def __init__(
        self, code: str, cause: str, mend: str, replacement: str | None = None, word: str = ""
    ) -> None:
        super().__init__(cause)
        self.code, self.cause, self.mend = code, cause, mend
        self.replacement, self.word = replacement, word


class UnitSystem:
    """The built-in vocabulary, with one methodology's own units and substances."""

    def __init__(self) -> None:
        self.words = dict(built_in())
        self.substances = dict(SUBSTANCES)
        self._parsed: dict[str, Unit] = {}

    def add_substance(self, name: str) -> None:
        """Let `name` follow a unit, as in `t clinker`."""
        self.substances[name] = name

    def add_base(self, name: str) -> None:
        """Add a unit that converts to no other, such as a currency."""
        self.words[name] = base(name, name)

    def add_multiple(self, name: str, amount: Fraction, of: Unit) -> None:
        """Add a unit that is `amount` of another."""
        self.words[name] = Unit(amount * of.scale, of.dimensions).named(name)

    def add_flexible(self, name: str) -> None:
        """Add a unit that the data choose, perhaps member by member."""
        self.words[name] = base(FLEXIBLE + name, name)

    def knows(self, word: str) -> bool:
        """Whether `word` alone is a unit."""
        try:
            self.parse(word, suggest=False)
        except UnitError:
            return False
        return True

    def parse(self, text: str, *, suggest: bool = True) -> Unit:
        """The unit that `text` spells. Raises `UnitError`, which is slow to `suggest` a word."""
        if text not in self._parsed:
            self._parsed[text] = _Reader(self, text, suggest).whole()
        return self._parsed[text]


def _is_mark(sign: str) -> bool:
    """A raised, lowered or circled digit. Made plain, `¹⁰` would be a factor of ten."""
    return unicodedata.category(sign) == "No"


class _Reader:
    """Recursive descent. A space binds tighter than `/` and `*`, which go left to right."""

    def __init__(self, system: UnitSystem, text: str, suggest: bool) -> None:
        self.system, self.text, self.suggest = system, text.strip(), suggest
        if len(self.text) > MAX_LENGTH:
            self.text = self.text[:30] + "…"
            raise self.malformed("it is too long")
        plain = _RAISED_POWER.sub(r"^\g<0>", self.text)
        for before, sign in itertools.pairwise(f" {plain}"):
            if _is_mark(sign) and not (before.isalpha() or before in "^⁻-" or _is_mark(before)):
                raise UnitError("bad-unit", f"`{sign}` is not a unit.", _FOR_A_MARK)
        plain = unicodedata.normalize("NFKC", plain).replace("−", "-")
        for pattern, spelling in _RESPELLINGS:
            plain = pattern.sub(spelling, plain)
        self.tokens = _TOKEN.findall(plain)[::-1]

    def whole(self) -> Unit:
        if self.text in ("", "fraction", "number"):
            return ONE
        unit = self.quotient()
        if self.tokens:
            raise self.malformed(f"`{self.tokens[-1]}` is out of place")
        return unit

    def next_is(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def quotient(self) -> Unit:
        unit = ONE if self.tokens[-1:] == ["/"] else self.product()
        while operator := self.next_is("/", "*"):
            right = self.alone(self.product())
            unit = self.alone(unit) / right if operator == "/" else self.alone(unit) * right
        return unit

    def product(self) -> Unit:
        unit = self.factor()
        while self.tokens and self.tokens[-1] not in ("/", "*", ")"):
            unit = self.alone(unit) * self.alone(self.factor())
        return unit

    def factor(self) -> Unit:
        if not self.tokens:
            raise self.malformed("it stops short")
        token = self.tokens.pop()
        if token == "(":
            unit = self.quotient()
            if not self.next_is(")"):
                raise self.malformed("a bracket is not closed")
        elif re.fullmatch("10{0,12}", token):
            unit = ONE if token == "1" else Unit(Fraction(token)).named(token)
        elif token == "%" or token[0].isalpha() or token[0] == "_":
            unit = self.word(token)
        else:
            raise self.malformed(f"`{token}` is out of place")
        if self.next_is("^"):
            unit = self.alone(unit) ** self.power()
        if max((abs(power) for _, power in unit.words), default=0) > MAX_POWER:
            raise self.malformed(f"it has a power above {MAX_POWER}")
        if self.tokens and self.tokens[-1] in self.system.substances:
            name = self.tokens.pop()
            unit = self.of(self.alone(unit), name).named(f"{unit} {name}")
        return unit

    def power(self) -> Fraction:
        sign = -1 if self.next_is("-") else 1
        digits = self.tokens.pop() if self.tokens else ""
        if not digits.isdecimal() or int(digits) > MAX_POWER:
            raise self.malformed(f"a power is a whole number, {MAX_POWER} at most")
        return Fraction(sign * int(digits))

    def word(self, word: str) -> Unit:
        if unit := self.simple(word):
            return unit
        stem, substance = word, ""
        for name in sorted(self.system.substances, key=len, reverse=True):
            if word.endswith(name) and (head := word.removesuffix(name)):
                if (unit := self.simple(head)) and not unit.having(FLEXIBLE):
                    return self.of(unit, name).named(word)
                if not substance:
                    stem, substance = head, name
        if word in self.system.substances:
            cause = f"`{word}` is a substance, and needs a unit before it."
            mend = f"Write, say, `t {word}`." + (" Celsius is `degC`." if word == "C" else "")
            raise UnitError("unknown-unit", cause, mend)
        if stem in AMBIGUOUS:
            choices = listing([f"`{choice}{substance}`" for choice in AMBIGUOUS[stem]], "or")
            cause = f"`{word}` means different amounts to different people."
            tonne = " The metric tonne is `t`." if "t" in AMBIGUOUS[stem] else ""
            raise UnitError("ambiguous-unit", cause, f"Write {choices}.{tonne}")
        raise self.unknown(word)

    def simple(self, word: str) -> Unit | None:
        words = self.system.words
        if word in words:
            return words[word]
        stem = words.get(word[:-1])
        if word[-1] in "234" and stem and not stem.offset and not stem.having(FLEXIBLE):
            return (stem ** Fraction(word[-1])).named(word)
        return None

    def of(self, unit: Unit, substance: str) -> Unit:
        return unit * base(SUBSTANCE + self.system.substances[substance], substance)

    def alone(self, unit: Unit) -> Unit:
        if unit.offset:
            cause = f"`{self.text}` is not a unit: degC is a point on a scale, not an amount."
            raise UnitError("bad-unit", cause, "Use `K` for a difference in temperature.")
        return unit

    def unknown(self, word: str) -> UnitError:
        known = [*self.system.words, *self.system.substances, "m2", "m3", "fraction", "number"]
        known += [mass + name for mass in ("t", "kg") for name in self.system.substances]
        known = known if self.suggest else []
        alike = [f"`{other}`" for other in known if other.casefold() == word.casefold()]
        cause = f"`{word}` is not a known unit or substance."
        mend, mended = f"A methodology can add it with `unit {word}` or `substance {word}`.", None
        if len(alike) > 1:
            mend = f"Did you mean {listing(alike, 'or')}?"
        elif (guess := closest(word, known)) and guess != word:
            mend, mended = f"Did you mean `{guess}`?", self.text.replace(word, guess)
        return UnitError("unknown-unit", cause, mend, mended, word)

    def malformed(self, why: str) -> UnitError:
        cause = f"`{self.text}` is not a unit: {why}."
        return UnitError("bad-unit", cause, "Units look like `MWh`, `kg COD/m3` or `t/(ha year)`.")
