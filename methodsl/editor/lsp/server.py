"""The Language Server Protocol, over standard input and output."""

from __future__ import annotations

import asyncio
from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from methodsl.diagnostics import MethodslError
from methodsl.editor.lsp import completion, hover, outline, problems, rename, symbols
from methodsl.editor.lsp.desk import Desk
from methodsl.editor.lsp.page import Page, Point
from methodsl.syntax.formatter import format_text
from methodsl.version import __version__

SETTLE_SECONDS = 0.001
"""Long enough to read the edits that queued up during a check, so that only the last is checked."""


class Server(LanguageServer):
    """Takes whole texts: pygls would apply a part of one wrongly after Word's line separators."""

    def __init__(self) -> None:
        super().__init__("methodsl", __version__, types.TextDocumentSyncKind.Full)
        self.desk = Desk()
        self.waiting: asyncio.TimerHandle | None = None

    def page(self, document: types.TextDocumentIdentifier) -> Page:
        """The file that a request is about."""
        return self.desk.page(self.desk.path(document.uri))

    def cursor(
        self, document: types.TextDocumentIdentifier, at: types.Position
    ) -> tuple[Desk, Page, Point]:
        """The place that a request is about."""
        page = self.page(document)
        return self.desk, page, page.point(at)

    def check_soon(self, first: Path | None = None) -> None:
        """Check each open file again, starting with the one that was edited."""
        if self.waiting:
            self.waiting.cancel()
        self.waiting = asyncio.get_running_loop().call_later(SETTLE_SECONDS, self._publish, first)

    def _publish(self, first: Path | None) -> None:
        for path, uri in sorted(self.desk.uris.items(), key=lambda item: item[0] != first):
            found = problems.problems(self.desk, self.desk.page(path))
            version = self.workspace.get_text_document(uri).version
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, found, version)
            )


server = Server()


@server.feature(types.INITIALIZED)
@server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _settle(ls: Server, _: object) -> None:
    encoding = ls.workspace.position_encoding or types.PositionEncodingKind.Utf16
    ls.desk.encoding = types.PositionEncodingKind(encoding).value
    roots = [*ls.workspace.folders] or [ls.workspace.root_uri]
    ls.desk.folders = tuple(ls.desk.path(root) for root in roots if root)


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _edited(
    ls: Server, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams
) -> None:
    uri = params.text_document.uri
    ls.desk.put(uri, ls.workspace.get_text_document(uri).source)
    ls.check_soon(ls.desk.path(uri))


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _disk_changed(ls: Server, _: object) -> None:
    ls.desk.forget()
    ls.check_soon()


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.desk.close(params.text_document.uri)
    ls.text_document_publish_diagnostics(
        types.PublishDiagnosticsParams(params.text_document.uri, [])
    )
    ls.check_soon()


@server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    return hover.hover(*ls.cursor(params.text_document, params.position))


@server.feature(
    types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", "[", "{", '"'])
)
def _complete(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    return completion.complete(*ls.cursor(params.text_document, params.position))


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(ls: Server, params: types.DefinitionParams) -> types.Location | None:
    found = symbols.occurrence_at(*ls.cursor(params.text_document, params.position))
    if found is None:
        return None
    home = found.symbol.page
    return types.Location(ls.desk.uri(home.path), home.range(found.symbol.word.span))


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    desk, page, point = ls.cursor(params.text_document, params.position)
    found = symbols.occurrence_at(desk, page, point)
    return [
        types.Location(desk.uri(one.page.path), one.page.range(one.span))
        for one in (symbols.occurrences_of(desk, found.symbol, desk.around(page)) if found else ())
        if params.context.include_declaration or one.span != one.symbol.word.span
    ]


@server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.Range:
    try:
        found = rename.renamable(*ls.cursor(params.text_document, params.position))
    except rename.RenameError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed) from None
    return found.page.range(found.span)


@server.feature(types.TEXT_DOCUMENT_RENAME)
def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit:
    try:
        return rename.rename(*ls.cursor(params.text_document, params.position), params.new_name)
    except rename.RenameError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed) from None


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    return outline.outline(ls.page(params.text_document))


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _format(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    page = ls.page(params.text_document)
    try:
        text = format_text(page.text, str(page.path))
    except MethodslError:
        return []  # its syntax errors are on show already
    whole = page.range(page.layout.span(0, len(page.text)))
    return [] if text == page.text else [types.TextEdit(whole, text)]


@server.feature(
    types.TEXT_DOCUMENT_CODE_ACTION,
    types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix]),
)
def _quick_fixes(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    return problems.quick_fixes(ls.desk, ls.page(params.text_document), params.range)
