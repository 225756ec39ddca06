"""A program, or a browser without a screen, that talks to a running web role."""

import base64
import datetime as dt
import http.client
import json
import re
import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.cookies import SimpleCookie
from types import SimpleNamespace
from urllib.parse import urlencode

import uvicorn

from gridledger.core.periods import start_of
from gridledger.web.access import Access
from gridledger.web.app import create_app
from gridledger.web.status import Status
from tests.support.books import day


@contextmanager
def web_role(url, today, **access):
    """Served from a thread on loopback, with its clock stopped at noon on a day. The ledger must be migrated."""
    noon = start_of(day(today)) + dt.timedelta(hours=12)
    app = create_app(Status(), database_url=url, access=Access(**access), clock=lambda: noon)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listening:
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            yield SimpleNamespace(port=listening.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join()


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    content: bytes

    @property
    def text(self):
        return self.content.decode(errors="replace")

    @property
    def json(self):
        return json.loads(self.content)


@dataclass
class Client:
    port: int
    headers: dict = field(default_factory=dict)

    @classmethod
    def bearing(cls, service, token):
        return cls(service.port, {"Authorization": f"Bearer {token}"} if token else {})

    @classmethod
    def with_password(cls, service, token):
        return cls(service.port, {"Authorization": "Basic " + base64.b64encode(f"anyone:{token}".encode()).decode()})

    @classmethod
    def signed_in(cls, service, token):
        answer = cls(service.port).submit("/sign-in", token=token)
        assert answer.status == 303, answer.text
        (cookie,) = SimpleCookie(answer.headers["Set-Cookie"]).values()
        return cls(service.port, {"Cookie": f"{cookie.key}={cookie.value}"})

    def ask(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, self.headers | (headers or {}))
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, headers=None):
        return self.ask("GET", path, headers=headers)

    def post(self, path, value, headers=None):
        """Bytes go as they are, and anything else as JSON."""
        body = value if isinstance(value, bytes) else json.dumps(value).encode()
        return self.ask("POST", path, body, {"Content-Type": "application/json"} | (headers or {}))

    def submit(self, path, headers=None, **fields):
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.ask("POST", path, urlencode(fields), form | (headers or {}))

    def form_key(self):
        """As the console's pages give it."""
        return re.search(r'name="form_key" value="(\w+)"', self.get("/sign-in").text)[1]


def new_token(commands, name, role, payer=None):
    return commands("token", "create", name, "--role", role, *(("--payer", payer) if payer else ())).stdout.strip()
