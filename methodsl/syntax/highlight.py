"""A Pygments lexer, which colours .meth text whether or not it parses."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from methodsl.syntax.attributes import ATTRIBUTES, KEYWORDS, RULES, STATEMENTS

FORMULA_WORDS = (
    *("when", "then", "otherwise", "if", "else", "fail", "and", "or", "not", "for", "in", "of"),
    *("where", "before", "through", "after", "sorted", "by", "ascending", "descending"),
)
"""The words of the language inside a formula."""

OTHER_WORDS = (
    "as",
    "one",
    "to",
    "least",
    "most",
    "at",
    "above",
    "below",
    "within",
    "accept",
    "reject",
)
"""The words of the language in headers, ranges, outcomes and expectations."""

_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_NUMBER = r"(?:\d+(?:_\d{3})*(?:\.\d+)?|\.\d+)(?:[eE][-+−]?\d+)?"
_WORD = "|".join((*FORMULA_WORDS, *OTHER_WORDS))
_TEXT_ATTRIBUTE = "|".join(sorted({a for names in ATTRIBUTES.values() for a in names} - set(RULES)))
_STATEMENT = "|".join(word for owned in STATEMENTS.values() for word in owned)


class MethLexer(RegexLexer):  # type: ignore[misc]
    """For methodologies. Pygments finds it by the name `meth` or the suffix .meth."""

    name = "methodsl"
    aliases: ClassVar = ["meth", "methodsl"]
    filenames: ClassVar = ["*.meth"]
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"^([^\S\n]*)(\|)", bygroups(Text.Whitespace, Punctuation), "row"),
            (r"#.*", Comment.Single),
            (r'["“”]{3}', String.Doc, "prose"),
            (r'"(?:\\"(?=.*")|[^"\n])*"?|[“„”][^"“”\n]*["“”]?', String),
            (
                rf"^(parameter|monitored|constant|equation)( +)({_NAME})",
                bygroups(Keyword.Declaration, Text.Whitespace, Name.Variable),
                "typed",
            ),
            (
                rf"^({'|'.join(KEYWORDS)})\b( *)([^\W\d][\w.-]*)?",
                bygroups(Keyword.Declaration, Text.Whitespace, Name.Variable),
            ),
            (
                rf'^([^\S\n]+)({_TEXT_ATTRIBUTE})( *:)([^"“„”#\n]*)',
                bygroups(Text.Whitespace, Name.Attribute, Punctuation, String),
            ),
            (r"^([^\S\n]+)(\w+)( *:)", bygroups(Text.Whitespace, Name.Attribute, Punctuation)),
            (rf"^([^\S\n]+)({_STATEMENT})(?=\s)", bygroups(Text.Whitespace, Keyword)),
            (r"\d{4}-\d\d(?:-\d\d)?\b", Number),
            (
                rf"({_NUMBER})( *)(\[[^\]\n]*\]|%|°C|℃|(?!(?:{_WORD})\b){_NAME})?",
                bygroups(Number, Text.Whitespace, Keyword.Type),
            ),
            (words(("true", "false"), suffix=r"\b"), Keyword.Constant),
            (rf"(?:{_WORD})\b", Keyword),
            (rf"{_NAME}(?=\()", Name.Builtin),
            (_NAME, Name),
            (r"[-+*/^<>=!−–×·⋅∗÷≤≥≠]+", Operator),
            (r"[][(),:]", Punctuation),
            (r"\n|[^\S\n]+", Text.Whitespace),
            (r".", Text),
        ],
        "typed": [
            (r"(:)( *)(one +of\b)", bygroups(Punctuation, Text.Whitespace, Keyword), "#pop"),
            (
                r"(:)( *)([^=#\n]*[^=#\s])?",
                bygroups(Punctuation, Text.Whitespace, Keyword.Type),
                "#pop",
            ),
            (r"in\b", Keyword),
            (_NAME, Name),
            (r"\n", Text.Whitespace, "#pop"),
            (r".", Punctuation),
        ],
        "prose": [
            (r'["“”]{3}(?!["“”])', String.Doc, "#pop"),
            (rf"\{{{_NAME}\}}", String.Interpol),
            (r'[^"“”{]+|.', String.Doc),
        ],
        "row": [
            (r"\n", Text.Whitespace, "#pop"),
            (r"\|", Punctuation),
            (rf" *[-−]?{_NUMBER} *(?=\|)", Number),
            (r"[^|\n]+", Text),
        ],
    }
