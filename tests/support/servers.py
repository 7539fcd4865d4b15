"""A webhook and a mail server on this machine."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller

from support.commands import SECRET, free_port


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers["Content-Length"])
        if len(data := self.rfile.read(length)) < length:  # its sender was killed
            return
        body = json.loads(data)
        self._answer(413 if body["title"] == "too large" else self.server.status, "received", body)

    def do_GET(self):
        self._answer(self.server.status, "called", self.path)

    def _answer(self, status, kept_in, what):
        if status == 200:
            getattr(self.server, kept_in).append(what)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(self.path.encode())

    def log_message(self, *_):
        pass


class Webhook(HTTPServer):
    """`received` has the messages to `address`, and `called` the calls of `url`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.received, self.called, self.status = [], [], 200
        self.address = f"json://127.0.0.1:{self.server_port}/{SECRET}"
        self.url = self.address.replace("json", "http")
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def titled(self, words):
        return [message for message in self.received if words in message["title"]]

    def handle_error(self, *_):
        pass

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Mailbox(list):
    """The mails that came. It refuses those in `unknown`, and attachments if `strict`."""

    def __enter__(self):
        self.unknown, self.strict, port = set(), False, free_port()
        self.address = f"mailto://127.0.0.1:{port}?from=tocsin@example.org&mode=insecure"
        self._server = Controller(self, "127.0.0.1", port, server_hostname="localhost")
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    def of(self, name):
        return [mail for mail in self if f"{name}@example.org" in mail.recipients]

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address.partition("@")[0] in self.unknown:
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if self.strict and list(mail.iter_attachments()):
            return "552 5.7.0 Attachments are blocked"
        mail.recipients = envelope.rcpt_tos
        self.append(mail)
        return "250 OK"
