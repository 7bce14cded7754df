"""Other addresses are settings of an app in this process; nothing here opens a socket."""

import shutil

import pytest

from pvaging.bench.web import Access, access
from pvaging.bench.web.server import address_of, choose_access
from pvaging.results_schema.errors import InputError
from tests.bench.web import runs

TOKEN = "a-token-of-this-test"
SHARED = Access("0.0.0.0", TOKEN, ("lab-pc.test",))


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8000", "127.0.0.1:1", "[::1]:8000"])
def test_loopback_names_are_served(client, host):
    assert client.get("/api/runs", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "host", ["other.test", "localhost.other.test", "localhost@other.test", "192.0.2.1", "", "[::1"]
)
def test_any_other_host_is_refused(client, host):
    for path in ("/", "/api/runs", "/static/main.js"):
        assert client.get(path, headers={"Host": host}).status_code == 400


def test_another_address_cannot_be_served_without_a_token():
    for settings in ({"host": "0.0.0.0"}, {"host": ""}, {"names": ("lab-pc.test",)}):
        with pytest.raises(InputError, match="needs a token"):
            Access(**settings)
    with pytest.raises(InputError, match="at least 12"):
        Access("0.0.0.0", "")
    made = choose_access("0.0.0.0", None, ())
    assert address_of(made, 80).endswith(f":80/?token={made.token}")
    assert address_of(choose_access("::1", None, ()), 80) == "http://[::1]:80/"


def test_with_a_token_every_route_asks_for_it(lab, visit):
    client = visit(lab, SHARED, "http://lab-pc.test")
    right, wrong = ({"Authorization": f"Bearer {each}"} for each in (TOKEN, TOKEN.upper()))
    routes = client.get("/api/openapi.json", headers=right).json()["paths"]
    asked = [(method, path) for path, methods in routes.items() for method in methods]
    assert len(asked) > 12
    asked += [("get", path) for path in ("/", "/run", "/panel", "/static/main.js", "/nowhere")]
    for method, path in asked:
        for headers in ({}, wrong):
            assert client.request(method, f"{path}?run=dh", headers=headers).status_code == 401
    assert client.get("/", headers={**right, "Host": "other.test"}).status_code == 400
    assert client.get("/", headers={**right, "Host": "192.0.2.1:8000"}).status_code == 200


def test_the_printed_address_signs_a_browser_in(lab, visit):
    client = visit(lab, SHARED, "http://lab-pc.test")
    assert client.get("/?token=wrong-é").status_code == 401
    page = client.get(f"/run?run=dh&token={TOKEN}")
    assert (page.status_code, str(page.url)) == (200, "http://lab-pc.test/run?run=dh")
    assert "httponly" in page.history[0].headers["set-cookie"].lower()
    assert client.get("/static/main.js").status_code == 200


def test_without_a_token_no_other_computer_is_served(lab, visit):
    assert visit(lab, client=("192.0.2.1", 5000)).get("/").status_code == 401


@pytest.mark.parametrize("action", ["pause", "continue", "abort", "note", "answer"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.test"},
        {"Origin": "http://127.0.0.1:8001"},
        {"Origin": "null"},
        {"Referer": "http://other.test/127.0.0.1:8000"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_actions_are_refused_across_origins(client, action, headers):
    form = {"by": "x", "text": "x", "reason": "x", "confirm": "true"}
    assert client.post(f"/api/{action}?run=dh", data=form, headers=headers).status_code == 403
    assert client.get(f"/api/{action}", params={"run": "dh", **form}).status_code == 405


def test_no_path_leads_out_of_the_folder(tmp_path, visit):
    outside = runs.chamber(tmp_path / "outside", minutes=5)
    (tmp_path / "lab" / "inner").mkdir(parents=True)
    client = visit(tmp_path / "lab")
    for name in (
        "..",
        "../outside",
        "inner/../../outside",
        "..\\outside",
        outside,
        "\0",
        "x" * 999,
    ):
        assert client.get("/api/run", params={"run": str(name)}).status_code == 404
    assert client.get("/static/%2e%2e/app.py").status_code == 404

    try:
        (tmp_path / "lab" / "linked").symlink_to(outside)
    except OSError:
        pytest.skip("this account cannot make links")
    (tmp_path / "lab" / "inner" / "journal.sqlite").symlink_to(outside / "journal.sqlite")
    for name in ("linked", "inner"):
        assert client.get("/api/run", params={"run": name}).status_code == 404
    assert "Damp heat" not in client.get("/").text
    shutil.copytree(outside, tmp_path / "lab" / "copied")
    assert "Damp heat" in client.get("/").text


def test_an_upload_has_a_limit_whether_or_not_it_says_its_length(client, monkeypatch):
    monkeypatch.setattr(access, "UPLOAD_LIMIT_BYTES", 1000)
    files = {"photos": ("large.png", runs.PNG + bytes(1000))}
    stated = client.build_request("POST", "/api/answer?run=dh", data={"by": "x"}, files=files)
    kind = {"Content-Type": stated.headers["Content-Type"]}
    unstated = client.post("/api/answer?run=dh", content=iter([stated.read()]), headers=kind)
    assert "content-length" not in unstated.request.headers
    assert (client.send(stated).status_code, unstated.status_code) == (413, 413)


@pytest.mark.parametrize("run", ["dh", "archive/2026"])
def test_an_upload_is_never_served_as_a_page(client, run):
    def headers(name):
        return client.get("/api/attachment", params={"run": run, "name": name}).headers

    assert headers("photo.html")["content-type"] == "image/png"
    page = headers("page.png")
    assert page["content-type"] == "application/octet-stream"
    assert page["content-disposition"].startswith("attachment")
    assert page["x-content-type-options"] == "nosniff"
    assert page["content-security-policy"].startswith("sandbox")
