"""The language server's time from one edit of AM0013 to its diagnostics, over its real protocol."""

import itertools
import json
import subprocess
import sys

from measuring import METHODSL, fastest

from methodsl.bundled import bundled

server = subprocess.Popen([*METHODSL, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def send(method, params, **more):
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
    server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.stdin.flush()


def wait_for(key, wanted):
    while True:
        headers = dict(line.strip().split(b": ") for line in iter(server.stdout.readline, b"\r\n"))
        message = json.loads(server.stdout.read(int(headers[b"Content-Length"])))
        if message.get(key) == wanted:
            return message


def edit(adds_line):
    """Each edit brings a fault of its own, so that no answer can be an earlier one."""
    version = next(versions)
    gap = "\n " * version if adds_line else ""
    changed = text.replace("* Bo * MCF *", f"* Bo * MCF * {version} [kg]{gap} *", 1)
    document = {"uri": path.as_uri(), "version": version}
    send(
        "textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": changed}]}
    )
    found = wait_for("method", "textDocument/publishDiagnostics")["params"]["diagnostics"]
    if [own["code"] for own in found] != ["unit-mismatch"]:
        sys.exit(f"The server said: {found}")


path, versions = bundled()["AM0013"], itertools.count(2)
text = path.read_text(encoding="utf-8")
send("initialize", {"capabilities": {}, "processId": None, "rootUri": None}, id=1)
wait_for("id", 1)
opened = {"uri": path.as_uri(), "languageId": "meth", "version": 1, "text": text}
send("textDocument/didOpen", {"textDocument": opened})
wait_for("method", "textDocument/publishDiagnostics")
print([fastest(lambda own=own: edit(own), 25)[0] for own in (False, True)])
server.kill()
