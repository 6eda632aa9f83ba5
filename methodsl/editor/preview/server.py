"""A server on loopback with two addresses: the page, and a mark that changes when the page does."""

from __future__ import annotations

import base64
import hashlib
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from methodsl.editor.preview.page import Page
from methodsl.outputs.documents.formats.html import POLICY, to_html

_SCRIPT = """
const poll = async () => {
  try {
    const mark = await (await fetch("/mark")).text();
    if (mark !== "MARK") return location.reload();
  } catch { document.title = "Stopped: " + document.title.replace(/^Stopped: /, ""); }
  setTimeout(poll, 400);
};
poll();
"""


class PreviewServer(ThreadingHTTPServer):
    """It reads no file that a request names."""

    def __init__(self, path: Path, port: int = 0) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.page, self.lock = Page(path), threading.Lock()
        self.hosts = [f"{name}:{self.server_port}" for name in ("127.0.0.1", "localhost")]
        self.address = f"http://{self.hosts[0]}/"

    def content(self, address: str) -> str | None:
        """What is at an address."""
        with self.lock:
            if address == "/mark":
                return self.page.mark()
            if address != "/":
                return None
            document, mark = self.page.document()
        script = _SCRIPT.replace("MARK", mark)
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        return to_html(
            document, f"{POLICY}; connect-src 'self'; script-src 'sha256-{digest}'", script
        )

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that leaves in the middle of an answer is no fault."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PreviewServer

    def do_GET(self) -> None:
        # Another site can give its own name to this address, and would then pass for this one.
        if self.headers.get("Host") not in self.server.hosts:
            self.send_error(HTTPStatus.FORBIDDEN)
        elif (text := self.server.content(self.path)) is None:
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(text.encode())

    def log_message(self, format: str, *args: Any) -> None:
        """Say nothing of each request."""
