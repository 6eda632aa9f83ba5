"""Starting a methodology, and watching it in the browser."""

import http.client
import json
import re
import threading

import pytest

from methodsl.bundled import bundled
from methodsl.editor.preview.server import PreviewServer
from methodsl.syntax.attributes import ATTRIBUTES, KEYWORDS, RULES
from methodsl.syntax.highlight import FORMULA_WORDS, OTHER_WORDS
from tests.support import ROOT, browser_page, cli


def test_init_gives_a_methodology_that_works(desk):
    assert cli("init", "mine").status == 0
    assert cli("check", "mine/methodology.meth", "--json").json["diagnostics"] == []
    assert cli("test", "mine/methodology.meth").status == 0
    heat, power = 53.020, 241.0  # TJ and MWh: the sums of monthly.csv
    wanted = heat / 0.82 * 94.6 - power * 0.65
    assert cli("run", "mine", "--json").values["ER"] == {"2025": pytest.approx(wanted)}


def test_init_writes_over_nothing(desk):
    desk.write("mine/monthly.csv", "my readings")
    assert cli("init", "mine", "--json").codes() == ["file-exists"]
    assert [path.name for path in (desk.folder / "mine").iterdir()] == ["monthly.csv"]


@pytest.mark.parametrize("base", ["AM0013", "TOOL03"])
def test_a_project_from_a_bundled_methodology_runs_on_its_own_copy(desk, base):
    assert cli("init", "mine", "--from", base).status == 0
    copy = desk.folder / "mine" / f"{base}.meth"
    copy.write_text(
        copy.read_text("utf-8").replace(f"methodology {base}", "methodology MINE"), "utf-8"
    )
    assert cli("run", "mine", "--json").json["methodology"] == "MINE"
    assert "AM0013" in cli("init", "other", "--from", "AM013").err


def test_list():
    assert [row["id"] for row in cli("list", "--json").json["methodologies"]] == list(bundled())


@pytest.fixture
def server(desk):
    cli("init", ".")
    with PreviewServer(desk.folder / "methodology.meth") as own:
        threading.Thread(target=own.serve_forever, daemon=True).start()
        yield own
        own.shutdown()


def test_the_preview_follows_the_file(server):
    path = server.page.path
    good = path.read_text("utf-8")
    with browser_page() as (page, asked):
        page.goto(server.address)
        assert "89.6 tCO2" in page.locator("tr", has_text="ER[2025] = 89.6").inner_text()
        path.write_text(good.replace("* EF_grid", "* EF_gird"), "utf-8")
        error = page.locator("pre.error", has_text="Did you mean `EF_grid`?")
        error.wait_for()
        assert error.evaluate("e => e.nextElementSibling.textContent").startswith(
            "Project emissions"
        )
        path.write_text(good.replace("= 94.6\n  description", "= 100\n  description"), "utf-8")
        page.locator("tr", has_text="DIFFERS").first.wait_for()
        assert all(address.startswith(server.address) for address in asked)


def test_it_serves_nothing_else(server):
    def status(address, host=server.hosts[0]):
        connection = http.client.HTTPConnection(*server.server_address)
        connection.request("GET", address, headers={"Host": host})
        return connection.getresponse().status

    assert server.server_address[0] == "127.0.0.1"
    assert status("/") == 200
    assert [status(own) for own in ("/project.toml", "/../project.toml")] == [404, 404]
    assert status("/", "elsewhere.example") == 403


def test_the_textmate_grammar_knows_every_word_of_the_language():
    grammar = json.loads((ROOT / "editors/vscode/meth.tmLanguage.json").read_text("utf-8"))
    known = {
        word for rule in grammar["patterns"] for word in re.findall(r"\w+", rule.get("match", ""))
    }
    texts = {name for names in ATTRIBUTES.values() for name in names} - set(RULES)
    assert {*KEYWORDS, *FORMULA_WORDS, *OTHER_WORDS, *texts} - known == set()
