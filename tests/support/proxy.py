"""Proxies on loopback, which stand between a test's client and its own server and make faults that it cannot."""

import socket
import struct
import threading
from contextlib import contextmanager, suppress
from io import BytesIO
from urllib.parse import parse_qs, urlsplit

from aiokafka.protocol import admin, coordination, fetch, metadata, offset, produce
from aiokafka.protocol.api import RequestHeader_v1, RequestStruct

from tests.support.servers import Broker

# Kafka's numbers for its requests.
PRODUCE, FETCH, LIST_OFFSETS, METADATA, FIND_COORDINATOR = 0, 1, 2, 3, 10
SASL_HANDSHAKE, CREATE_TOPICS, DESCRIBE_CONFIGS, SASL_AUTHENTICATE = 17, 19, 32, 36

_REQUESTS = {
    (kind.API_KEY, kind.API_VERSION): kind
    for module in (admin, coordination, fetch, metadata, offset, produce)
    for kind in vars(module).values()
    if isinstance(kind, type) and issubclass(kind, RequestStruct) and kind is not RequestStruct
}


@contextmanager
def _accepting(serve):
    """Call `serve` with each connection, in a thread of its own. Gives the port."""

    def serve_until_closed(client):
        with client, suppress(OSError):
            serve(client)

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=serve_until_closed, args=[listener.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            listener.shutdown(socket.SHUT_RDWR)


class KafkaProxy(Broker):
    """For a cluster of one broker.

    `faults` maps a request's number to a function, which is given each request and its answer. It may change the
    answer, sleep, or raise ConnectionError to drop the connection.
    """

    def __init__(self, broker, tls):
        super().__init__("", group=broker.group)
        self.faults = {}
        self._broker = broker
        self._tls = tls

    def serve(self, client):
        if self._tls:
            client = self._tls.wrap_socket(client, server_side=True)
        with client, socket.create_connection(_host_and_port(self._broker.address)) as upstream:
            while True:
                request = _receive(client)
                _send(upstream, request)
                _send(client, self._altered(request, _receive(upstream)))

    def _altered(self, request, answer):
        fields = BytesIO(request)
        number, version, *_ = RequestHeader_v1.SCHEMA.decode(fields)
        if number in (METADATA, FIND_COORDINATOR):  # or the client would go round the proxy
            answer = answer.replace(_advertised(self._broker.address), _advertised(self.address))
        if not (fault := self.faults.get(number)):
            return answer
        kind = _REQUESTS[number, version]
        correlation, decoded = answer[:4], kind.RESPONSE_TYPE.decode(answer[4:])
        fault(kind.decode(fields), decoded)
        return correlation + decoded.encode()


@contextmanager
def kafka_proxy(broker, *, tls=None):
    proxy = KafkaProxy(broker, tls)
    with _accepting(proxy.serve) as port:
        proxy.address = f"127.0.0.1:{port}"
        yield proxy


def each_partition(change, topic=None):
    """A fault that calls `change` with a list of each partition's fields in an answer, to alter in place."""

    def fault(_request, answer):
        for name, partitions in answer.topics:
            if topic in (None, name):
                partitions[:] = map(list, partitions)
                for fields in partitions:
                    change(fields)

    return fault


def refusing(error, topic=None):
    def refuse(fields):
        fields[1] = error.errno
        if isinstance(fields[-1], bytes):
            fields[-1] = b""

    return each_partition(refuse, topic)


def each_batch(change, topic=None):
    """A fault that replaces each fetched batch with `change(first_offset, batch)`."""

    def change_batches(fields):
        fields[-1] = b"".join(change(*found) for found in _batches_in(fields[-1] or b""))

    return each_partition(change_batches, topic)


def flipped(content, place=-1):
    damaged = bytearray(content)
    damaged[place] ^= 0x01
    return bytes(damaged)


def _batches_in(fetched):
    while len(fetched) >= 12:
        first_offset, length = struct.unpack_from(">qi", fetched)
        yield first_offset, fetched[: 12 + length]
        fetched = fetched[12 + length :]


def _host_and_port(address):
    host, _, port = address.rpartition(":")
    return host, int(port)


def _advertised(address):
    host, port = _host_and_port(address)
    return host.encode() + struct.pack(">i", port)


def _receive(peer):
    def exactly(size):
        received = b""
        while len(received) < size:
            if not (more := peer.recv(size - len(received))):
                raise ConnectionError
            received += more
        return received

    return exactly(int.from_bytes(exactly(4)))


def _send(peer, message):
    peer.sendall(len(message).to_bytes(4) + message)


class PostgresProxy:
    """While `flowing` is clear, the server seems frozen: connections stay open, and nothing comes back."""

    def __init__(self, url):
        self.target = urlsplit(url)
        self.port = None
        self.flowing = threading.Event()
        self.flowing.set()

    @property
    def url(self):
        return f"postgresql://{self.target.netloc.rpartition('@')[0]}@127.0.0.1:{self.port}{self.target.path}"

    def serve(self, client):
        with self._connect() as upstream:
            threading.Thread(target=self._copy, args=[upstream, client], daemon=True).start()
            self._copy(client, upstream)

    def _connect(self):
        if self.target.hostname:
            return socket.create_connection((self.target.hostname, self.target.port))
        options = parse_qs(self.target.query)
        upstream = socket.socket(socket.AF_UNIX)
        upstream.connect(f"{options['host'][0]}/.s.PGSQL.{options['port'][0]}")
        return upstream

    def _copy(self, source, sink):
        with suppress(OSError):
            while received := source.recv(65536):
                self.flowing.wait()
                sink.sendall(received)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def postgres_proxy(url):
    proxy = PostgresProxy(url)
    with _accepting(proxy.serve) as proxy.port:
        try:
            yield proxy
        finally:
            proxy.flowing.set()
