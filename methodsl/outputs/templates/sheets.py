"""Which sheets a template has, and their columns and rows."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from methodsl.engine.needs import Needs, needs_of
from methodsl.engine.projects import Prepared
from methodsl.model.interface import TIME_INDEXES, Value
from methodsl.model.methodology import Methodology
from methodsl.outputs.numbers import visible_unit
from methodsl.outputs.spreadsheets import free_title
from methodsl.outputs.wording import default_text, edition, form_text, one_line, row_id
from methodsl.project import Converter
from methodsl.project.timeline import MONTHS_IN, length_of
from methodsl.runtime.periods import Calendar

MOST_FILLED_ROWS = {True: 200_000, False: 2_000}
"""A longer sheet is left without its keys filled in, by whether it is likely to be used."""

_TITLES = {"year": "Yearly", "half-year": "Half-yearly", "quarter": "Quarterly"}
_TITLES |= {"month": "Monthly", "day": "Daily", "hour": "Hourly"}


@dataclass(frozen=True)
class Entry:
    """What belongs in a cell: a `value`, one of some `choices`, or a member of `index`.

    A `part` is one of the readings that add up to the value. `loose` limits are only a hint.
    """

    value: Value | None = None
    choices: Sequence[str] = ()
    index: str = ""
    part: bool = False
    loose: bool = False


@dataclass(frozen=True)
class Column:
    """`about` and `hint` stand above the header. A column with an `entry` is to be filled in."""

    header: str
    about: str = ""
    hint: str = ""
    entry: Entry | None = None
    width: int = 18


@dataclass
class Sheet:
    """A table. Its first `keys` columns name the rows. `entries` has a list's own, by row."""

    title: str
    about: str
    columns: list[Column]
    keys: int
    rows: list[list[str]] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    lists: str = ""
    is_open: bool = False


@dataclass(frozen=True)
class Template:
    """The lines that say what it is for, the instructions, and the sheets."""

    heading: list[str]
    instructions: list[str]
    sheets: list[Sheet]


INSTRUCTIONS = [
    "Fill in the yellow cells. Leave a cell empty if you have no value: it is never taken as zero, "
    "unless its column says so.",
    "Use the unit in the header. If your records are in another, change the unit between the "
    "square brackets, or type it after each number.",
    "Each row is for the whole of its period. Enter the total of an amount, and the average of a "
    "concentration.",
    "Where a sheet lists plants, fuels or the like, add a row for each, and spell it the same way "
    "on every sheet.",
    "Name your documents, meters and calibrations under Evidence and meters.",
    "Keep the headers as they are. You may add a column called note, for your own remarks.",
]


def lay_out(model: Methodology, calendar: Calendar, prepared: Prepared | None) -> Template:
    """The template for a period: for all that a methodology asks, or all that a project needs."""
    layout = _Layout(model, calendar, prepared)
    sheets = [*layout.values(), *layout.tables(), *layout.evidence()]
    taken = ["Read me", "History"]  # Excel keeps the second name for itself
    for sheet in sheets:
        sheet.title = free_title(re.sub(r"[^\w ,.-]", "_", sheet.title).strip(". "), taken)
        taken.append(sheet.title)
    heading = [f"Project: {one_line(prepared.name)}"] if prepared else []
    heading.append(f"Methodology: {edition(model)} ({one_line(model.title)})")
    heading.append(f"Period: {calendar.first} to {calendar.last}")
    if calendar.opening != (1, 1):
        month, day = calendar.opening
        heading.append(
            f"A year starts on {month:02}-{day:02}, and is named by the year it starts in."
        )
    return Template(heading, INSTRUCTIONS, sheets)


class _Layout:
    def __init__(self, model: Methodology, calendar: Calendar, prepared: Prepared | None) -> None:
        self.model, self.calendar, self.is_project = model, calendar, prepared is not None
        self.needs: Needs = needs_of(model, prepared)
        self.converter = Converter(model)
        self.known: Mapping[str, Sequence[str]] = prepared.reading.data.members if prepared else {}
        self.cited = prepared.reading.evidence if prepared else {}
        self.inputs = [v for name in self.needs.values if (v := model.values[name]).is_input]
        self.asked = [v for v in self.inputs if not (prepared and _is_settled(prepared, v))]

    def hint(self, value: Value) -> str:
        words = [f"ID {row_id(value)}."] * bool(row_id(value))
        if value.has_default:
            words.append(f"If empty: {default_text(self.model, value)}.")
        elif value.absent_is_zero:
            words.append("If empty: zero.")
        elif value.optional:
            words.append("Optional.")
        elif value.name not in self.needs.sure:
            words.append("Only where it applies.")
        words += [f"Range: {value.range.in_unit(value.type.unit)}."] if value.range else []
        return " ".join(filter(None, [*words, form_text(self.model, value)]))

    def entry(self, value: Value, *, part: bool = False, loose: bool = False) -> Entry:
        choices = ("yes", "no") if value.type.kind == "boolean" else value.type.choices
        if index := value.type.index:
            return self.member_entry(index)
        return Entry(value, choices, part=part, loose=loose)

    def member_entry(self, index: str) -> Entry:
        if index in TIME_INDEXES:
            return Entry(choices=self.calendar.labels(index) if index == "year" else ())
        return Entry(choices=self.model.indexes[index].members, index=index)

    def members(self, index: str) -> Sequence[str]:
        declared = self.model.indexes[index]
        return declared.members or tuple(self.known.get(index, ())) or declared.default_members

    def values(self) -> list[Sheet]:
        single = [value for value in self.asked if not value.indexes]
        columns = [
            *_naming_columns(),
            Column("value", entry=Entry()),
            Column("unit", width=16),
            Column("note", width=52),
        ]
        sheet = Sheet("Values", "Values that hold for the whole period.", columns, 1)
        for value in single:
            units = self.converter.spellings(value) if value.type.kind == "number" else [""]
            hint = self.hint(value).removeprefix(f"ID {row_id(value)}.").strip()
            hint += f" Give its unit, such as {' or '.join(units)}." * (len(units) > 1)
            unit = "" if units[1:] else visible_unit(units[0])
            sheet.rows.append(
                [value.name, row_id(value), one_line(value.description), "", unit, hint]
            )
            sheet.entries.append(self.entry(value, loose=True))
        return [sheet] * bool(single)

    def step(self, value: Value) -> str:
        """How often it is recorded: finer than its index if the methodology can combine that."""
        index, asked = value.time_index or "", value.monitoring and value.monitoring.interval
        if not (index and value.rollup and asked and asked != "week"):
            return index
        month, day = self.calendar.opening
        nests = asked not in MONTHS_IN or (day == 1 and (month - 1) % MONTHS_IN[asked] == 0)
        return asked if nests and length_of(asked) < length_of(index) else index

    def periods(self, step: str) -> list[str]:
        if step in TIME_INDEXES:
            return self.calendar.labels(step)
        months = self.calendar.labels("month")
        parts = (
            f"{m[:4]}-{step[0].upper()}{(int(m[5:]) - 1) // MONTHS_IN[step] + 1}" for m in months
        )
        return list(dict.fromkeys(parts))

    def tables(self) -> list[Sheet]:
        groups: dict[tuple[tuple[str, ...], str], list[Value]] = {}
        for value in self.asked:
            if value.indexes:
                indexes = tuple(name for name in self.model.indexes if name in value.indexes)
                groups.setdefault((indexes, self.step(value)), []).append(value)
        for name in self.needs.indexes:
            index = self.model.indexes[name]
            if not (index.members or index.numbered or self.known.get(name)):
                groups.setdefault(((name,), ""), [])
        steps, names = ["", *_TITLES], ["", *self.model.indexes]

        def place(key: tuple[tuple[str, ...], str]) -> tuple[int, int, int]:
            first = names.index(key[0][0] if key[0] else "")
            return first, steps.index(key[1]) if key[0] else -steps.index(key[1]), len(key[0])

        return [self.table(*key, groups[key]) for key in sorted(groups, key=place)]

    def table(self, indexes: tuple[str, ...], step: str, values: list[Value]) -> Sheet:
        columns = []
        for name in indexes:
            index = self.model.indexes[name]
            hint = "Whole numbers, with none left out." * index.numbered
            if index.default_members and self.members(name) == index.default_members:
                hint = "Write over these if yours differ."
            is_list = len(indexes) == 1 and not step and not index.members
            entry = Entry() if is_list else self.member_entry(name)
            columns.append(Column(name, f"{one_line(index.description) or name}.", hint, entry, 26))
        keys = [self.members(name) for name in indexes]
        if step:
            keys.append(self.periods(step))
            entry = Entry(choices=keys[-1] if len(keys[-1]) < 25 else ())
            columns.append(Column(step, "", f"Like {keys[-1][0]}.", entry, 17))
        count, short = len(columns), [name.rpartition(".")[2] for name in indexes]
        for value in values:
            columns += self.value_columns(value, step)
        title = ", ".join(short)
        if step:
            title = f"{_TITLES[step]} by {title}" if indexes else _TITLES[step]
        about = f"One row for each {' and '.join([*short, step] if step else short)}."
        sheet = Sheet(title, about, columns, count)
        is_sparse = len(indexes) > 1 and all(v.absent_is_zero or v.optional for v in values)
        is_likely = self.is_project or any(value.name in self.needs.sure for value in values)
        if not is_sparse and math.prod(map(len, keys)) <= MOST_FILLED_ROWS[is_likely]:
            sheet.rows = list(map(list, itertools.product(*keys)))
        sheet.is_open = not sheet.rows or any(not self.model.indexes[i].members for i in indexes)
        sheet.lists = indexes[0] if len(indexes) == 1 and not step else ""
        return sheet

    def value_columns(self, value: Value, step: str) -> list[Column]:
        about, hint = f"{one_line(value.description) or value.name}.", self.hint(value)
        entry = self.entry(value, part=value.rollup == "sum" and step != (value.time_index or ""))
        units = self.converter.spellings(value) if value.type.kind == "number" else []
        if len(units) > 1:
            like = f"Such as {' or '.join(units)}."
            unit = Column(
                f"{value.name} unit", "Its unit.", like, Entry(None, units, loose=True), 14
            )
            return [Column(value.name, about, hint, entry), unit]
        header = f"{value.name} [{units[0]}]" if units else value.name
        return [Column(header, about, hint, entry, max(20, min(len(header) + 2, 34)))]

    def evidence(self) -> list[Sheet]:
        notes = [
            Column(word, entry=Entry(), width=28)
            for word in ("meter", "calibration", "responsible")
        ]
        columns = [
            *_naming_columns(),
            Column("note", width=44),
            Column("evidence", entry=Entry(), width=34),
        ]
        sheet = Sheet(
            "Evidence and meters",
            "The documents and instruments behind the values.",
            [*columns, *notes],
            1,
        )
        records = [self.model.records[name] for name in self.needs.records]
        rows = [
            v
            for v in self.inputs
            if v.kind == "monitored" or (v.evidence and v.name not in self.cited)
        ]
        for row in [*rows, *(r for r in records if not r.refers_to and r.name not in self.cited)]:
            wanted = f"Evidence: {one_line(row.evidence)}." * bool(row.evidence)
            sheet.rows.append([row.name, row_id(row), one_line(row.description), wanted])
        return [sheet] * bool(sheet.rows)


def _naming_columns() -> list[Column]:
    return [Column("name", width=30), Column("id", width=8), Column("description", width=52)]


def _is_settled(prepared: Prepared, value: Value) -> bool:
    """Whether the project gives it already: a parameter anywhere, or readings in its own file."""
    reading, file = prepared.reading, str(prepared.project.file)
    rows, series = reading.data.rows.get(value.name), reading.series.get(value.name, [])
    in_own_file = all(each.keyed.source.table.span.file == file for each in series)
    if rows is None or not (value.kind == "parameter" or in_own_file):
        return False
    sizes = (
        reading.data.calendar.size(i) if i in TIME_INDEXES else len(reading.data.members.get(i, ()))
        for i in value.indexes
    )
    return len(rows.values) == math.prod(sizes) > 0
