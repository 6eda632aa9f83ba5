"""The language server, as a real client sees it. `¦` marks the cursor."""

import asyncio
import itertools
import re
import sys
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException

pytestmark = pytest.mark.asyncio(loop_scope="module")
SERVER = pytest_lsp.ClientServerConfig(server_command=[sys.executable, "-m", "methodsl", "lsp"])

GRID = """\
methodology GRID
index plant
parameter GEN[plant]: MWh
  description: "Net *output*"
  range: at least 0
parameter share: fraction
equation total: MWh = sum(GEN[p] for p in plant) * share
"""
MAIN = """\
methodology MAIN
use "grid.meth" as grid
  bind share = part
section "Emissions"
  text: "😀 {EF} and {grid.GEN}, but not `{EF}`"
parameter part: fraction
constant EF: tCO2/MWh = 0.5
subsection "Baseline"
equation BE[y in year]: tCO2 = sum(grid.GEN[p] for p in grid.plant) * EF + 0 * grid.total * EF
decision go
  step one: part > 0
    yes: two
    no: reject "None"
  step two: part < 1
    yes: accept "Some"
    no: reject "All"
example "one"
  given part = 1
  given GEN["b"] = 1 MWh
  | plant | GEN [MWh] |
  | a     | 2         |
  expect BE[2007] = 1.5
"""
HEAD = "methodology X\n"


class Editor:
    """Counts columns in UTF-16 code units or in UTF-8 bytes, as agreed with the server."""

    def __init__(self, client, folder, codec="utf-16-le"):
        self.client, self.folder, self.codec = client, folder, codec
        self.size = len("a".encode(codec))
        self.texts, self.versions = {}, itertools.count(1)

    def uri(self, name):
        return (self.folder / name).as_uri()

    def document(self, name="main.meth"):
        return types.TextDocumentIdentifier(self.uri(name))

    async def type(self, marked, name="main.meth"):
        """Make this the file's unsaved text, and give its diagnostics."""
        *above, line = marked.partition("¦")[0].split("\n")
        self.cursor = types.Position(len(above), len(line.encode(self.codec)) // self.size)
        text, uri, version = marked.replace("¦", ""), self.uri(name), next(self.versions)
        self.client.diagnostics.pop(uri, None)
        if name in self.texts:
            change = types.TextDocumentContentChangeWholeDocument(text)
            document = types.VersionedTextDocumentIdentifier(version, uri)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, [change])
            )
        else:
            item = types.TextDocumentItem(uri, "meth", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name] = text
        return await self.diagnostics(name)

    async def diagnostics(self, name):
        async with asyncio.timeout(120):
            while self.uri(name) not in self.client.diagnostics:
                await self.client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        return list(self.client.diagnostics[self.uri(name)])

    def text(self, name):
        return self.texts.get(name) or (self.folder / name).read_text(encoding="utf-8")

    def offset(self, name, position):
        lines = self.text(name).split("\n")
        before = lines[position.line].encode(self.codec)[: position.character * self.size]
        return sum(len(line) + 1 for line in lines[: position.line]) + len(
            before.decode(self.codec)
        )

    def marked(self, place, name="main.meth"):
        return self.text(name)[self.offset(name, place.start) : self.offset(name, place.end)]

    def edited(self, edits, name="main.meth"):
        text = self.text(name)
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            start, end = (self.offset(name, at) for at in (edit.range.start, edit.range.end))
            text = text[:start] + edit.new_text + text[end:]
        return text

    async def hover(self, marked):
        await self.type(marked)
        params = types.HoverParams(self.document(), self.cursor)
        return await self.client.text_document_hover_async(params)

    async def rename(self, marked, name):
        await self.type(marked)
        params = types.RenameParams(self.document(), self.cursor, name)
        edit = await self.client.text_document_rename_async(params)
        names = {Path(uri).name: edits for uri, edits in edit.changes.items()}
        return {name: self.edited(edits, name) for name, edits in names.items()}


@pytest_lsp.fixture(config=SERVER, scope="module", loop_scope="module")
async def client(lsp_client: pytest_lsp.LanguageClient):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


@pytest_lsp.fixture(config=SERVER, loop_scope="module")
async def neovim(lsp_client: pytest_lsp.LanguageClient, tmp_path):
    capabilities = pytest_lsp.client_capabilities("neovim")
    folders = [types.WorkspaceFolder(tmp_path.as_uri(), "work")]
    agreed = await lsp_client.initialize_session(
        types.InitializeParams(capabilities, workspace_folders=folders)
    )
    assert agreed.capabilities.position_encoding == "utf-8"
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    (tmp_path / "grid.meth").write_text(GRID, encoding="utf-8")
    editor = Editor(client, tmp_path)
    yield editor
    for name in editor.texts:
        client.text_document_did_close(types.DidCloseTextDocumentParams(editor.document(name)))


def at(text, word, before=""):
    """The text with the cursor just inside the word that follows `before`."""
    assert before + word in text
    return text.replace(before + word, f"{before}{word[0]}¦{word[1:]}", 1)


async def test_diagnostics_follow_the_unsaved_text(editor):
    assert await editor.type(MAIN) == []
    (found,) = await editor.type(MAIN.replace("]: tCO2 =", "]: MWh ="))
    assert (found.code, found.severity) == ("unit-mismatch", types.DiagnosticSeverity.Error)
    assert "MWh" in [editor.marked(one.location.range) for one in found.related_information]
    assert await editor.type(MAIN.replace("\n", "\r\n")) == []


async def test_a_half_written_line_hides_no_other_error(editor):
    found = await editor.type(f"{HEAD}equation a: t = (1 +\nequation b: t = 1 m\nparameter ")
    assert [(one.code, one.range.start.line) for one in found] == [
        ("syntax", 1),
        ("unit-mismatch", 2),
        ("syntax", 3),
    ]


async def test_an_error_in_a_used_file_shows_at_the_use_and_goes_when_mended(editor):
    await editor.type(GRID.replace("* share", "* shore"), "grid.meth")
    (found,) = await editor.type(MAIN)
    assert editor.marked(found.range) == '"grid.meth"'
    assert found.message.startswith("In grid.meth, line 7")
    editor.client.diagnostics.clear()
    await editor.type(GRID, "grid.meth")
    assert await editor.diagnostics("main.meth") == []


WIDE = f'{HEAD}parameter 𝛌é: text\nequation 水: number = if 𝛌é == "😀\u2028é" then nothing else 1\n'


async def test_columns_count_utf16_units(editor):
    (found,) = await editor.type(WIDE)
    assert found.range.start == types.Position(2, 43)
    assert editor.marked(found.range) == "nothing"
    assert await editor.rename(at(WIDE, "𝛌é", "if "), "λ") == {"main.meth": WIDE.replace("𝛌é", "λ")}


async def test_neovim_counts_bytes_and_a_rename_reaches_the_whole_workspace(neovim, tmp_path):
    editor = Editor(neovim, tmp_path, "utf-8")
    (found,) = await editor.type(WIDE)
    assert editor.marked(found.range) == "nothing"
    (tmp_path / "main.meth").write_text(WIDE, encoding="utf-8")
    (tmp_path / "deep").mkdir()
    user = f'{HEAD}use "../main.meth" as m\nequation x: number = m.水\n'
    (tmp_path / "deep" / "user.meth").write_text(user, encoding="utf-8")
    await editor.type(at(WIDE.replace("nothing", "2"), "水"))
    edit = await neovim.text_document_rename_async(
        types.RenameParams(editor.document(), editor.cursor, "water")
    )
    edits = edit.changes[editor.uri("deep/user.meth")]
    assert editor.edited(edits, "deep/user.meth") == user.replace("水", "water")


@pytest.mark.parametrize(
    ("marked", "said"),
    [
        (at(MAIN, "GEN[p]"), ["GEN[plant]: MWh", r"Net \*output\*", "at least 0", "grid.meth"]),
        (at(MAIN, "EF", "{"), ["constant EF: tCO2/MWh = 0.5"]),
        (MAIN.replace(") * EF", ") ¦* EF"), ["grid.plant) * EF\n", "**tCO2**"]),
        (at(MAIN, "sum"), ["the total", "**MWh**"]),
        (at(MAIN, "p]"), ["`p` runs over", "grid.plant"]),
        (at(MAIN, "text:"), ["cross-reference"]),
        (at(MAIN, "decision"), ["tree of questions"]),
        (f"{HEAD}parameter a: k¦t", ["1000000 kg"]),
        (f"{HEAD}equation a: t = (2 MW ¦* 3 h) * nothing\nequation b: t = (", ["MW \\* h"]),
    ],
    ids=range(9),
)
async def test_hover(editor, marked, said):
    found = await editor.hover(marked)
    assert [words for words in said if words not in found.contents.value] == []


@pytest.mark.parametrize(
    ("line", "offered", "not_offered"),
    [
        ("para¦", {"parameter", "equation"}, {"EF"}),
        ("parameter a: ¦", {"MWh", "tCO2e", "fraction", "one of"}, {"EF"}),
        ("substance lime\nparameter a: t l¦", {"lime"}, {"fraction"}),
        ("parameter a[¦", {"year", "grid.plant"}, {"EF", "MWh"}),
        ("parameter a: t\n  range: 0 to 1\n  ¦", {"default:", "rollup:"}, {"range:", "title:"}),
        ("parameter a: t\n  desc¦", {"description:"}, {"EF"}),
        ("parameter a: t\n  rollup: ¦", {"sum", "mean"}, {"EF"}),
        ("equation a[y in year]: t = 2 * ¦", {"EF", "grid.total", "y", "sum"}, {"MWh"}),
        ("equation a: t =\n  ¦", {"when", "EF"}, {"description:"}),
        ("equation a: t = 2 ¦", {"MWh"}, {"EF"}),
        ("equation a: t = 2 [t/¦", {"MWh"}, {"EF", "then"}),
        ("equation a: t = sum(1 for p in ¦)", {"month", "grid.plant"}, {"EF"}),
        ('parameter a: one of "x", "z"\nrequire b: a == "¦"', {"x", "z"}, {"EF"}),
        ('use "grid.meth" as other\n  bind ¦', {"GEN", "plant"}, {"total", "EF"}),
        ("use ¦", {'"grid.meth"', "ACM0002"}, {"EF"}),
        ('section "s"\n  text: "See {¦}"', {"EF"}, {"sum"}),
        ('section "s"\n  text: "See E¦"', set(), {"EF"}),
        ("decision d\n  step first: true\n    ¦", {"question:", "step"}, {"guards:"}),
        ("decision d\n  step first: true\n    yes: ¦", {"first", "accept"}, {"EF"}),
        ("  given ¦", {"part", "grid.GEN"}, {"BE"}),
        ("# E¦", set(), {"EF", "equation"}),
    ],
)
async def test_completion(editor, line, offered, not_offered):
    await editor.type(MAIN + line)
    params = types.CompletionParams(editor.document(), editor.cursor)
    labels = {item.label for item in await editor.client.text_document_completion_async(params)}
    assert (offered - labels, not_offered & labels) == (set(), set())


async def test_a_completion_replaces_the_whole_dotted_name(editor):
    await editor.type(f"{MAIN}equation é: t = grid.to¦")
    params = types.CompletionParams(editor.document(), editor.cursor)
    items = await editor.client.text_document_completion_async(params)
    (item,) = (item for item in items if item.label == "grid.total")
    assert item.detail == "MWh"
    assert editor.edited([item.text_edit]).endswith("t = grid.total")


@pytest.mark.parametrize(
    ("marked", "file", "line", "word"),
    [
        (at(MAIN, "total"), "grid.meth", 6, "total"),
        (at(MAIN, "grid.total"), "main.meth", 1, "grid"),
        (at(MAIN, "grid.meth"), "grid.meth", 0, "GRID"),
        (at(MAIN, "share"), "grid.meth", 5, "share"),
        (at(MAIN, "two"), "main.meth", 13, "two"),
        (f"{HEAD}unit USD\nparameter a: U¦SD/t", "main.meth", 1, "USD"),
    ],
    ids=range(6),
)
async def test_definition(editor, marked, file, line, word):
    await editor.type(marked)
    params = types.DefinitionParams(editor.document(), editor.cursor)
    found = await editor.client.text_document_definition_async(params)
    assert (found.uri, found.range.start.line) == (editor.uri(file), line)
    assert editor.marked(found.range, file) == word


async def test_references_cross_use(editor):
    await editor.type(at(MAIN, "GEN[p]"))
    params = types.ReferenceParams(types.ReferenceContext(False), editor.document(), editor.cursor)
    found = await editor.client.text_document_references_async(params)
    places = [(Path(one.uri).stem, one.range.start.line) for one in found]
    assert places == [("grid", 6), ("main", 4), ("main", 8), ("main", 18), ("main", 19)]


@pytest.mark.parametrize(
    ("word", "before", "pattern", "in_grid"),
    [
        ("GEN", "sum(grid.", r"\bGEN\b", True),
        ("plant", "grid.", r"\bplant\b", True),
        ("share", "", r"\bshare\b", True),
        ("grid", "as ", r"\bgrid\b(?!\.meth)", False),
        ("EF", "constant ", r"(?<!`\{)\bEF\b", False),
        ("part", "given ", r"\bpart\b", False),
        ("BE", "", r"\bBE\b", False),
        ("two", "", r"\btwo\b", False),
        ("p", "for ", r"\bp\b", False),
    ],
)
async def test_rename(editor, word, before, pattern, in_grid):
    expected = {"main.meth": re.sub(pattern, "new", MAIN)}
    if in_grid:
        expected["grid.meth"] = re.sub(pattern, "new", GRID)
    assert await editor.rename(at(MAIN, word, before), "new") == expected


@pytest.mark.parametrize(
    ("marked", "name", "why"),
    [
        (at(MAIN, "EF", "constant "), "part", "declared twice"),
        (at(MAIN, "EF", "constant "), "when", "would bring an error"),
        (at(MAIN, "EF", "constant "), "a b", "letters, digits"),
        (at(MAIN, "EF", "constant ") + "equation x: t = EF *", "new", "syntax errors"),
        (
            f"{HEAD}index i\nparameter a: one of i\nparameter b[i]: t\n"
            "equation x: t = sum(b[j] * b[a] / b[j] for j¦ in i)",
            "a",
            "already means",
        ),
        (f"{HEAD}unit U¦SD", "EUR", "data files"),
        (f"{HEAD}use ACM0002 as g\nequation x[y in year]: tCO2/MWh = g.EF¦_CM[y]", "a", "bundled"),
    ],
    ids=range(7),
)
async def test_a_rename_that_could_do_harm_is_refused(editor, marked, name, why):
    with pytest.raises(JsonRpcException, match=why):
        await editor.rename(marked, name)


async def test_outline(editor):
    await editor.type(MAIN + "equation half: t = (")
    params = types.DocumentSymbolParams(editor.document())
    found = await editor.client.text_document_document_symbol_async(params)

    def shape(symbols):
        return [{s.name: shape(s.children)} if s.children else s.name for s in symbols]

    baseline = {"Baseline": ["BE", {"go": ["one", "two"]}, "one", "half"]}
    assert shape(found) == ["MAIN", {"grid": ["share"]}, {"Emissions": ["part", "EF", baseline]}]
    assert found[2].range.end.line == 22


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("constant é:t=1\n\n\n# 😀 ", "constant é: t = 1\n\n# 😀\n"),
        ("constant  x:", "constant  x:"),
    ],
)
async def test_formatting(editor, typed, expected):
    await editor.type(typed)
    params = types.DocumentFormattingParams(editor.document(), types.FormattingOptions(4, True))
    assert editor.edited(await editor.client.text_document_formatting_async(params)) == expected


@pytest.mark.parametrize(
    ("typed", "mended"),
    [
        ("equation é: t = dépth¦ * 1 [t/m]", "equation é: t = depth * 1 [t/m]"),
        ("equation x: t = 100 t CO2¦", "equation x: t = 100 [t CO2]"),
        ("parameter x: ton/m3¦", "parameter x: t/m3"),
        ("parameter x: USD¦", "unit USD\n\nparameter x: USD"),
        ("parameter x[kiln]: t¦", "index kiln\n\nparameter x[kiln]: t"),
        ("paramter x: t¦", "parameter x: t"),
        ("  descripton: x¦", "  description: x"),
        ("range: 0 to 1¦", "  range: 0 to 1"),
        ("  parameter x: t¦", "parameter x: t"),
    ],
)
async def test_quick_fixes(editor, typed, mended):
    above = f"{HEAD}parameter depth: m\n"
    found = await editor.type(above + typed)
    here = types.Range(editor.cursor, editor.cursor)
    params = types.CodeActionParams(editor.document(), here, types.CodeActionContext(found))
    first, *_ = await editor.client.text_document_code_action_async(params)
    assert editor.edited(first.edit.changes[editor.uri("main.meth")]) == above + mended
