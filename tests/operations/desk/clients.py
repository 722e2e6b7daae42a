"""What the desk's pages send, for tests that need no browser."""

import html
import json
import re

from fastapi.testclient import TestClient

from stockwright.desk.access import Access
from stockwright.desk.app import create_app


class Desk(TestClient):
    def __init__(self, shop, access=None):
        super().__init__(create_app(shop.workspace, access or Access()), "http://127.0.0.1:8420")

    def words(self, address, **query):
        """The text of a page."""
        page = self.get(address, params=query or None)
        assert page.status_code == 200, page.text[-1500:]
        body = re.sub(r"(?s)<(style|script).*?</\1>", "", page.text)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())

    def form(self, address, **query):
        """Opens a form, and gives a function that saves some of its fields."""
        page = self.get(address, params=query or None).text
        fields = re.findall(r'(?s)data-name="(.*?)" data-seen="(.*?)"', page)
        seen = {html.unescape(name): html.unescape(value) for name, value in fields}
        key = json.loads(found[1]) if (found := re.search(r"data-key='(.*?)'", page)) else None

        def save(values, confirmed=True):
            body = {"key": key, "values": values, "seen": seen, "confirmed": confirmed}
            reply = self.post(address, json=body).json() or {}
            seen.update(reply.get("current", {}))
            return reply

        return save

    def row(self, kind, **key):
        return self.form(f"/tables/{kind}/row", **key)

    def revision(self, kind):
        return re.search(r'data-revision="(.*?)"', self.get(f"/tables/{kind}").text)[1]

    def button(self, address, **query):
        """A function that presses the first button of a page that sends what it carries."""
        page = self.get(address, params=query or None).text
        target, body = re.search(r"""data-send="(.*?)" data-body='(.*?)'""", page).groups()
        return lambda: self.post(target, json=json.loads(body) | {"confirmed": True}).json()

    def drop(self, address, name, content):
        return self.put(address, params={"name": name}, content=content).json()["go"]
