"""A web server and a mail server on loopback, which keep what they are sent."""

import json
import ssl
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from aiosmtpd.controller import Controller

from tests.feeds.parts import free_port


def server_tls(public, key):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(public, key)
    return context


class Posted(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Hook:
    """Gives the `answers` first, and then 204."""

    def __init__(self, tls=None):
        self.posted, self.answers = [], []
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                hook.posted.append(Posted(self.path, {k.lower(): v for k, v in self.headers.items()}, body))
                self.send_response(hook.answers.pop(0) if hook.answers else 204)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

            def log_message(self, *_arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.url = f"http://127.0.0.1:{self.port}/hook"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def alerts(self):
        return [json.loads(posted.body) for posted in self.posted]

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class Post:
    """Turns away the addresses in `full`."""

    def __init__(self, **options):
        self.mails, self.full, self.port = [], set(), free_port()
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="test", ready_timeout=60, **options)
        self._controller.start()

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address in self.full:
            return "452 Mailbox full"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        self.mails.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"

    def environment(self, scheme="smtp+plain", **more):
        return {
            "COATLEDGER_SMTP_URL": f"{scheme}://127.0.0.1:{self.port}",
            "COATLEDGER_SMTP_FROM": "ledger@plant.test",
            **{f"COATLEDGER_SMTP_{name.upper()}": value for name, value in more.items()},
        }

    def close(self):
        self._controller.stop()
