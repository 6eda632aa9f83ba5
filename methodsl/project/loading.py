"""Loading a project file, and the `--set` options that override it."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from methodsl.diagnostics import Diagnostic, MethodslError, Span, did_you_mean, listing
from methodsl.files import read_text
from methodsl.model.given import Statement
from methodsl.project.formats import SUFFIXES
from methodsl.project.settings import SPREAD_KEYS, DataFile, Key, Project, place_of
from methodsl.project.toml_text import Typed, parse_toml
from methodsl.runtime.periods import Calendar

_TABLES = ("values", "members", "published", "evidence", "monitoring", "plan", "uncertainty")
_KEYS = ("format", "methodology", "name", "period", "year_starts", "data", *_TABLES)
_EXAMPLES = {
    "format": "format = 1",
    "methodology": 'methodology = "AM0013"',
    "name": 'name = "Palm oil mill digester"',
    "period": "period = { from = 2007-01-01, to = 2008-12-31 }",
    "year_starts": 'year_starts = "04-01"',
    "data": 'data = ["monthly.csv", { file = "lab.xlsx", sheet = "Samples" }]',
    "members": 'plant = ["Coal A", "Gas B"]',
    "file": 'file = "monthly.csv"',
    "header_row": "header_row = 3",
    "last_row": "last_row = 26",
    "totals_row": "totals_row = true",
    "columns": 'columns = { "Net output" = "EG [MWh]" }',
    "ignore": 'ignore = ["Operator", "Shift"]',
}
_SWALLOWED = str.maketrans({"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"})
"""TOML reads the backslash of a Windows path, as in data\\fuels.csv, as an escape."""

_QUOTES = "\"'“”‘’"
_SETTING = re.compile(r"([^=\[\]]+)(?:\[(.*?)\]\s*)?=(.*)", re.DOTALL)
_MEMBER = re.compile(r"""\s*("[^"]*"|'[^']*'|[^,]+)\s*(?:,|$)""")


def load_project(path: Path) -> Project:
    """Read a project file, or a folder's project.toml. Raises `MethodslError` with every fault."""
    if os.path.isdir(path):  # noqa: PTH112 (`Path.is_dir` raises on a name that is too long)
        path /= "project.toml"
    if path.suffix.lower() == ".meth":
        cause = f"`{path}` is a methodology, not a project file."
        mend = f"`methodsl template {path} -o project/` writes a project file to start from."
        raise MethodslError(Diagnostic("bad-setting", cause, Span(str(path)), mend))
    if path.suffix.lower() in SUFFIXES:
        cause = f"`{path}` is a table of data, not a project file."
        mend = "Name the project file that lists it, such as project.toml, or that file's folder."
        raise MethodslError(Diagnostic("bad-setting", cause, Span(str(path)), mend))
    return _Loader(path, *parse_toml(read_text(path), str(path))).project()


def parse_setting(text: str) -> Statement:
    """Read `NAME=VALUE` or `NAME[member, 2007]=VALUE`. Raises `MethodslError`."""
    match = _SETTING.fullmatch(text)
    if not match or not match[1].strip() or not _unquoted(match[3]):
        cause = f"`--set {text}` does not give a name and a value."
        mend = 'Write `--set "depth=4.5 m"` or `--set "GEN[Coal A, 2007]=12 GWh"`.'
        raise MethodslError(Diagnostic("bad-setting", cause, None, mend))
    members = tuple(_unquoted(member) for member in _MEMBER.findall(match[2] or ""))
    return Statement(match[1].strip(), members, _unquoted(match[3]), Span(f"--set {text}"))


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] in _QUOTES and text[-1] in _QUOTES else text


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value.text if isinstance(value, Typed) else str(value)


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


class _Loader:
    def __init__(self, path: Path, raw: dict[str, Any], places: dict[Key, Span]) -> None:
        self.path, self.raw, self.places = path, raw, places
        self.faults: list[Diagnostic] = []

    def fault(self, key: Key, cause: str, mend: str, code: str = "bad-setting") -> None:
        self.faults.append(Diagnostic(code, cause, self.span(key), mend))

    def span(self, key: Key) -> Span:
        return place_of(self.places, key, str(self.path))

    def project(self) -> Project:
        self.unknown((), self.raw, _KEYS)
        for name in _TABLES:
            if not isinstance(self.raw.setdefault(name, {}), dict):
                self.fault(
                    (name,), f"`{name}` is not a table.", f"Start it with a line `[{name}]`."
                )
                self.raw[name] = {}
        fields = {key: value for key, value in self.raw.items() if key in _KEYS and key != "values"}
        if isinstance(fields.get("methodology"), str):
            fields["methodology"] = fields["methodology"].translate(_SWALLOWED).strip()
        monitoring: dict[str, dict[str, str]] = {}
        for key, text in self.leaves("monitoring"):
            if len(key) == 1:
                cause = f"`{key[0]}` stands under `[monitoring]`, which names no input."
                mend = "Put it under `[monitoring.NAME]`, or under `[plan]` if it is general."
                self.fault(("monitoring", *key), cause, mend)
            monitoring.setdefault(".".join(key[:-1]), {})[key[-1]] = text
        uncertainty: dict[str, dict[str, str]] = {}
        for key, text in self.leaves("uncertainty"):
            *parts, setting = key if key[1:] and key[-1] in SPREAD_KEYS else (*key, "plus_minus")
            uncertainty.setdefault(".".join(parts), {})[setting] = text
        fields |= {
            "uncertainty": uncertainty,
            "file": self.path,
            "period": self.period(),
            "data": self.data(),
            "members": dict(self.members((), self.raw["members"])),
            "statements": self.statements("values"),
            "published": self.statements("published"),
            "evidence": {".".join(key): text for key, text in self.leaves("evidence")},
            "monitoring": monitoring,
            "plan": {".".join(key): text for key, text in self.leaves("plan")},
            "places": self.places,
        }
        try:
            project = Project.model_validate(fields)
        except ValidationError as error:
            self.explain(error)
        if self.faults:
            raise MethodslError(*sorted(self.faults, key=lambda f: f.span.line if f.span else 0))
        return project

    def unknown(self, at: Key, table: dict[str, Any], known: tuple[str, ...]) -> None:
        otherwise = f"The settings here are {listing([f'`{k}`' for k in known], most=20)}."
        if not at:
            otherwise = f"If it is an input, put it below a line `[values]`. {otherwise}"
        for key in table:
            if key not in known:
                mend = did_you_mean(key, known, otherwise)
                self.fault((*at, key), f"`{key}` is not a setting.", mend, "unknown-setting")

    def explain(self, error: ValidationError) -> None:
        for detail in error.errors():
            key = detail["loc"]
            name = str(key[2] if key[0] == "data" and len(key) > 2 else key[0])
            mend = f"Write, say, `{_EXAMPLES[name]}`." if name in _EXAMPLES else "Put it in quotes."
            cause = f"`{name}` cannot be `{_text(detail['input'])[:60]}`."
            if name == "period":
                continue  # `period` has said why
            if detail["type"] == "missing":
                cause = f"The project file does not give `{name}`."
                if name in self.raw["values"]:
                    mend = "Move its line above `[values]`."
            elif name == "format":
                mend = "This version of methodsl reads format 1. A later format needs a later one."
            elif detail["type"] == "literal_error":
                mend = f"Write {detail['ctx']['expected']}.".replace("'", '"')
            self.fault(key, cause, mend)

    def period(self) -> dict[str, dt.date] | None:
        given, mend = self.raw.get("period"), f"Write, say, `{_EXAMPLES['period']}`."
        if not isinstance(given, dict):
            self.fault(("period",), "The project file gives no first and last day.", mend)
            return None
        try:
            first, last = (dt.date.fromisoformat(str(given.get(end))) for end in ("from", "to"))
        except ValueError:
            self.fault(("period",), "`period` needs two dates, `from` and `to`, year first.", mend)
            return None
        self.unknown(("period",), given, ("from", "to"))
        for name, opening in ("period", "01-01"), ("year_starts", self.raw.get("year_starts")):
            try:
                Calendar(first, last, opening if isinstance(opening, str) else "01-01")
            except ValueError as error:
                self.fault((name,), str(error), f"Write, say, `{_EXAMPLES[name]}`.")
                break
        return {"first": first, "last": last}

    def data(self) -> list[object]:
        given = self.raw.get("data", [])
        entries: list[object] = []
        for count, entry in enumerate(given if isinstance(given, list) else [given]):
            entry = {"file": entry} if isinstance(entry, str) else entry
            if isinstance(entry, dict):
                self.unknown(("data", count), entry, tuple(DataFile.model_fields))
                entry = {key: v for key, v in entry.items() if key in DataFile.model_fields}
                if isinstance(entry.get("file"), str):
                    entry["file"] = entry["file"].translate(_SWALLOWED).strip()
                if isinstance(entry.get("ignore"), str):
                    entry["ignore"] = [entry["ignore"]]
                if type(entry.get("sheet")) is int:
                    entry["sheet"] = str(entry["sheet"])
                if isinstance(name := entry.get("encoding"), str) and not _is_encoding(name):
                    cause = f"`{name[:60]}` is not the name of an encoding."
                    mend = 'Write, say, `encoding = "cp1252"` or `encoding = "utf-8"`.'
                    self.fault(("data", count, "encoding"), cause, mend)
            entries.append(entry)
        return entries

    def members(self, at: tuple[str, ...], table: dict[str, Any]) -> Iterator[tuple[str, object]]:
        for name, given in table.items():
            if isinstance(given, dict):
                yield from self.members((*at, name), given)
            else:
                listed = [_text(member) for member in given] if isinstance(given, list) else given
                yield ".".join((*at, name)), listed

    def statements(self, table: str) -> tuple[Statement, ...]:
        found = [
            Statement(key[0], key[1:], text, self.span((table, *key)))
            for key, text in self.leaves(table)
        ]
        return tuple(sorted(found, key=lambda each: (each.span.line, each.span.column)))

    def leaves(self, table: str, *at: str) -> Iterator[tuple[tuple[str, ...], str]]:
        inside = self.raw[table]
        for part in at:
            inside = inside[part]
        for name, value in inside.items():
            if not at and table in ("values", "published") and name in ("data", "year_starts"):
                cause = f"`{name}` is a setting of the project, but stands under `[{table}]`."
                if isinstance(value, list) or name == "year_starts":
                    self.fault((table, name), cause, "Move it above the first `[table]` line.")
                    continue
            if isinstance(value, dict):
                yield from self.leaves(table, *at, name)
            elif not isinstance(value, list):
                yield (*at, name), _text(value)
            elif table in ("values", "published"):
                cause = f"`{name}` is a list, which does not say whose each value is."
                mend = f'Give each member a line, as in `{name}.2007 = "12 t"`.'
                self.fault((table, *at, name), cause, mend)
            else:
                yield (*at, name), "; ".join(map(_text, value))
