"""Who is answered, and where uploads go. Every request goes to the server that the test has started."""

import http.client
import io
import mimetypes
import socket
from contextlib import nullcontext
from urllib.parse import urlsplit

import psutil
import pytest

from scheloc_cp import InputError
from scheloc_cp.web import uploads
from tests.web.conftest import SHEETS, serving

ADDRESSES = [
    "/",
    "/explore",
    "/progress",
    "/static/views.js",
    "/static/page.js",
    "/files/plan.json",
    "/nowhere",
]


def answer(served, path, method="GET", token=None, **headers):
    address = urlsplit(served.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    query = address.query if token is None else f"token={token}"
    connection.request(
        method, f"{path}?{query}", headers={k.replace("_", "-"): v for k, v in headers.items()}
    )
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process(served.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("token", ["", "wrong", "%C3%A9"])
def test_every_address_needs_the_token(served, token):
    assert {answer(served, path, token=token).status for path in ADDRESSES} == {403}
    own = served.address.partition("/?")[0]
    assert answer(served, "/do/demo", "POST", token, Origin=own).status == 403


def test_host_and_origin_must_be_its_own(served):
    own, port = served.address.partition("/?")[0], urlsplit(served.address).port
    assert answer(served, "/", Host=f"localhost:{port}").status == 200
    for host in (f"elsewhere.test:{port}", f"127.0.0.1.elsewhere.test:{port}", "127.0.0.1:1"):
        assert answer(served, "/", Host=host).status == 403
    assert answer(served, "/do/back", "POST", Origin=own).status == 303
    assert answer(served, "/do/back", "POST").status == 403
    for origin in ("http://elsewhere.test", "null", "http://127.0.0.1:1"):
        assert answer(served, "/do/back", "POST", Origin=origin).status == 403
        assert answer(served, "/", Origin=origin).status == 403


def test_a_browser_is_refused_without_the_token_or_from_another_origin(planner, served):
    tab, (own, _, query) = planner.tab, served.address.partition("/?")
    assert tab.goto(own).status == 403
    assert "Open the whole address" in tab.inner_text("body")
    with tab.context.browser.new_page() as other, other.expect_response("**/do/demo*") as response:
        other.set_content(f'<form method="post" action="{own}/do/demo?{query}"><button>Go</button></form>')
        other.click("button")
    assert response.value.status == 403
    tab.goto(served.address)
    assert "Drop your files here" in planner.read()


def test_a_name_is_never_a_path(planner, served):
    planner.drop({"../../outside.csv": "id\n1\n", "/tmp/村庄.csv": "id\n1\n"})
    stored = [path.relative_to(served.temporary) for path in served.temporary.rglob("*.csv")]
    assert sorted(path.parts[1:] for path in stored) == [("files", "outside.csv"), ("files", "村庄.csv")]
    assert answer(served, "/files/outside.csv").status == answer(served, "/static/../app.py").status == 404


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("..\\a.csv", "a.csv"),
        ("..", "file"),
        ("/", "file"),
        ("a:b\0.csv", "a_b_.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("--x.csv", "x.csv"),
    ],
)
def test_names_that_a_file_system_or_a_command_would_obey(given, kept):
    assert uploads.safe_name(given) == kept


def test_uploads_have_limits(tmp_path, monkeypatch):
    (folder := tmp_path / "files").mkdir()
    for limit, value in (("MAX_FILES", 2), ("MAX_FILE_BYTES", 10), ("MAX_TOTAL_BYTES", 15)):
        monkeypatch.setattr(uploads, limit, value)
    for name, size, fits in (("a", 11, 0), ("a", 10, 1), ("a", 11, 0), ("b", 6, 0), ("b", 4, 1), ("c", 1, 0)):
        refusal = nullcontext() if fits else pytest.raises(InputError, match=f"{name}: does not fit")
        with refusal, uploads.arrived(tmp_path, (name, io.BytesIO(b"x" * size))) as path:
            uploads.keep(folder, path)
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.name: path.stat().st_size for path in folder.iterdir()} == {"a": 10, "b": 4}


def test_scripts_get_their_type_whatever_the_system_says(monkeypatch):
    pytest.importorskip("flask")
    from scheloc_cp.web.app import make_app

    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    client = make_app(None, 80, "key").test_client()
    for name in ("page.js", "controls.js", "views.js", "page.css", "views.css"):
        media = client.get(f"/static/{name}?token=key").mimetype
        assert media == ("text/javascript" if name.endswith(".js") else "text/css")


def test_a_request_past_the_limit_is_refused_unread(served):
    headers = {"Origin": served.address.partition("/?")[0], "Content_Length": str(10**10)}
    answer(served, "/do/upload", "POST", Content_Type="multipart/form-data; boundary=x", **headers)
    assert "That is too large" in answer(served, "/").text


def test_it_starts_with_files_and_leaves_nothing_behind(tmp_path, served):
    with serving(tmp_path, SHEETS / "villages.csv", SHEETS / "warehouses.csv") as own:
        assert urlsplit(own.address).query != urlsplit(served.address).query
        assert "warehouses.csv" in answer(own, "/").text
        children = psutil.Process(own.process.pid).children()
    assert own.process.returncode == 0
    assert not list(tmp_path.iterdir()) and not any(child.is_running() for child in children)


def test_a_taken_port_and_a_missing_file_get_a_message(run):
    pytest.importorskip("flask")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = run("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert refused.exit_code == 2 and "choose another" in refused.stderr
    assert "nowhere.csv: cannot be read" in run("serve", "--no-browser", "nowhere.csv").stderr
