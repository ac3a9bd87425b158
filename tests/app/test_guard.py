"""Every request here goes to the server that the fixture starts."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from support.commands import PROJECT, gcops

from benchmarks.app.driving import serving

WEBSOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
WEBSOCKET["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(PROJECT / "example", "--out", tmp_path_factory.mktemp("out")) as server:
        yield server


@pytest.fixture
def ask(server):
    address = urlsplit(server.address)

    def ask(path, headers=(), body=None):
        with closing(HTTPConnection(address.hostname, address.port)) as connection:
            method = "GET" if body is None else "POST"
            connection.request(method, path.replace("KEY", address.query), body, dict(headers))
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    return ask


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [own.laddr.ip for own in sockets if own.status == "LISTEN"] == ["127.0.0.1"]


@pytest.mark.parametrize("query", ["", "?key=", "?key=wrong", "?key=%C3%A9", "?KEYx"])
def test_nothing_is_served_without_the_key(ask, query):
    for path in ("/", "/static/main.js", "/styles/base.css", "/results/x/report.html", "/none"):
        assert ask(path + query).status == 403
    assert ask(f"/api/listing{query}", body="{}").status == 403
    assert ask(f"/{query}", WEBSOCKET).status == 403


def test_the_key_sets_a_cookie_that_serves_this_page_alone(ask):
    cookie, *flags = ask("/?KEY").getheader("set-cookie").split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(flags)
    assert ask("/", {"Cookie": cookie}).status == 200
    assert ask("/", {"Cookie": cookie + "x"}).status == 403
    assert ask("/", {"Cookie": cookie, "Sec-Fetch-Site": "same-site"}).status == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),  # through a tunnel
        ({"Host": "example.org"}, 403),
        ({"Host": "127.0.0.1.example.org"}, 403),
        ({"Host": "example.org", "Origin": "http://example.org"}, 403),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_key(ask, headers, status):
    assert ask("/api/listing?KEY", headers, "{}").status == status


def test_only_the_result_folder_is_served_and_bad_requests_are_told_so(ask):
    project = ask("/api/open?KEY", body="{}").text.split('"')[3]
    assert ask(f"/results/{project}/setup/config.yaml?KEY").status == 200
    assert ask(f"/results/{project}/../../../../../{PROJECT}/config.yaml?KEY").status == 404
    for body in ("", "3", '{"rows": 1}', '{"rows": [], "column": "roi", "text": ""}'):
        assert ask(f"/api/{project}/fill?KEY", body=body).status == 400


def test_a_taken_port_and_a_missing_folder_are_explained(server, tmp_path):
    assert "taken" in gcops("app", "--port", urlsplit(server.address).port, expect=2)
    assert "no such folder" in gcops("app", tmp_path / "none", expect=2)
