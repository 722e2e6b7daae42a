"""Links from other sites, wrong passwords, uploads at once, and HTTPS."""

import asyncio
import ssl
import time

import httpx
import pytest
import trustme
from operations.desk.clients import Desk
from operations.shops import contents

from stockwright.data_contracts.errors import InputError
from stockwright.desk.access import Access
from stockwright.desk.app import create_app
from stockwright.desk.server import open_desk

LINK = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document"}


def at_once(app, *requests):
    """Each request is a function of a client."""

    async def send():
        transport = httpx.ASGITransport(app)
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await asyncio.gather(*(request(client) for request in requests))

    return asyncio.run(send())


def test_a_link_from_another_site_opens_a_page_and_nothing_else_does(shop):
    desk = Desk(shop)
    assert desk.get("/", headers=LINK).url.path == "/setup/sales"
    assert desk.get("/", headers=LINK | {"Sec-Fetch-Dest": "iframe"}).status_code == 403
    assert desk.get("/", headers=LINK | {"Sec-Fetch-Mode": "no-cors"}).status_code == 403
    assert desk.post("/setup/done/costs", headers=LINK).status_code == 403


def test_wrong_passwords_are_slowed_even_side_by_side_and_logged(shop, caplog, monkeypatch):
    monkeypatch.setattr("stockwright.desk.throttle.FIRST_PAUSE", 0.02)
    app, began = create_app(shop.workspace, Access("sesame")), time.monotonic()
    guesses = [lambda client: client.get("/setup/sales", auth=("eve", "secret guess"))] * 5
    assert {reply.status_code for reply in at_once(app, *guesses)} == {401}
    assert time.monotonic() - began >= 0.02 + 0.04 + 0.08 + 0.16
    assert caplog.text.count("wrong password was given from 127.0.0.1") == 5
    assert "secret guess" not in caplog.text
    assert at_once(app, lambda client: client.get("/setup/sales", auth=("jo", "sesame")))[
        0
    ].is_success


def test_two_uploads_of_one_name_at_once_are_both_kept(shop):
    def upload(letter):
        async def slowly():
            for _ in range(3):
                await asyncio.sleep(0.01)
                yield letter

        size = {"Content-Length": "3"}
        return lambda client: client.put(
            "/plan-again/sales?name=a.csv", content=slowly(), headers=size
        )

    at_once(create_app(shop.workspace, Access()), upload(b"x"), upload(b"y"))
    assert sorted(contents(shop.workspace.inbox).values()) == [b"xxx", b"yyy"]


def test_the_desk_speaks_https_from_a_certificate_and_its_key(shop, tmp_path):
    authority, trusting = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trusting)
    issued, certificate, key = authority.issue_cert("127.0.0.1"), tmp_path / "c", tmp_path / "k"
    issued.cert_chain_pems[0].write_to_path(certificate)
    authority.private_key_pem.write_to_path(key)
    with pytest.raises(InputError, match="its own private key"):
        open_desk(shop.workspace, port=0, certificate=certificate, key=key)
    with pytest.raises(InputError, match="both"):
        open_desk(shop.workspace, port=0, certificate=certificate)

    issued.private_key_pem.write_to_path(key)
    desk = open_desk(shop.workspace, port=0, certificate=certificate, key=key)
    with desk.in_background(), httpx.Client(verify=trusting, trust_env=False) as client:
        assert desk.address.startswith("https://")
        saved = client.post(f"{desk.address}/setup/done/costs", headers={"Origin": desk.address})
    assert saved.is_success
