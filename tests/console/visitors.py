"""A store with its console, and people who use it without a browser."""

import json
import re
from html import unescape
from html.parser import HTMLParser

import httpx

from coatledger.web.in_process import InProcessTransport
from tests.support.stores import Store

PASSWORD = "a kettle of green herrings"


class Page(HTMLParser):
    """The links of a page, and what each of its forms would send."""

    def __init__(self, response):
        super().__init__()
        self.response, self.links, self.forms, self._open, self._words = response, [], [], None, []
        self.feed(response.text)
        self.text = " ".join(unescape(" ".join(self._words)).split())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        fields = self.forms[-1][1] if self.forms else {}
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "form":
            self.forms.append((given["action"], {}))
        elif tag == "input" and given.get("type") != "file" and (given.get("type") != "checkbox" or "checked" in given):
            fields[given["name"]] = given.get("value") or ""
        elif tag in ("select", "textarea"):
            self._open, fields[given["name"]] = (tag, given["name"]), ""
        elif tag == "option" and "selected" in given:
            fields[self._open[1]] = given["value"]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None

    def handle_data(self, data):
        self._words.append(data)
        if self._open and self._open[0] == "textarea":
            self.forms[-1][1][self._open[1]] += data

    def form_with(self, name):
        return next((action, fields) for action, fields in self.forms if name in fields)


class Visitor(httpx.Client):
    def read(self, path, **query):
        return Page(self.get(path, params=query or None, follow_redirects=True))

    def submit(self, path, having, files=None, **typed):
        """Opens a page, and sends the form that has a certain field."""
        action, fields = self.read(path).form_with(having)
        return Page(self.post(action, data=fields | typed, files=files, follow_redirects=True))

    def token(self):
        return self.read("/account").form_with("csrf")[1]["csrf"]


class Site(Store):
    def visitor(self, address="http://console.example"):
        return self.enter_context(Visitor(transport=InProcessTransport(self.embedded.app, None), base_url=address))

    def add_account(self, username, *roles, **more):
        """A role is written as `engineer`, or as `engineer:dayton`."""
        assigned = [dict(zip(("role", "plant"), role.split(":"), strict=False)) for role in roles]
        account = {"username": username, "name": f"Test {username}", "roles": assigned} | more
        self.api.send("POST", "/accounts", json.dumps(account))

    def link(self, username):
        return self.api.send("POST", f"/accounts/{username}/links").json()["token"]

    def person(self, username, *roles, with_password=False):
        self.add_account(username, *roles)
        visitor = self.visitor()
        visitor.get("/sign-in/link", params={"key": self.link(username)})
        if with_password:
            visitor.submit("/account", "password", password=PASSWORD, again=PASSWORD)
        return visitor

    def as_person(self, visitor):
        """The API, with a visitor's session."""
        return self.client({"token": visitor.cookies["coatledger-session"]})


def further_usage(response):
    """The tick by which a typed row counts beside its like."""
    return {"both_count": re.search('name="both_count" value="(.*?)"', response.text)[1]}
