"""A TCP relay on loopback, to take a real server away or freeze it without touching it."""

import socket
import threading
from contextlib import contextmanager, suppress


class Relay:
    def __init__(self, host, port):
        self._target = host, port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._is_away = [], False
        self._flowing = threading.Event()
        self._flowing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    @contextmanager
    def away(self):
        """Connections break, and new ones are closed at once."""
        self._is_away = True
        self._cut()
        try:
            yield
        finally:
            self._is_away = False

    @contextmanager
    def frozen(self):
        """Connections are taken and stay open, but nothing passes."""
        self._flowing.clear()
        try:
            yield
        finally:
            self._flowing.set()

    def close(self):
        self._sockets.append(self._listener)
        self._cut()

    def _cut(self):
        while self._sockets:
            _close(self._sockets.pop())

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self._is_away:
                    client.close()
                    continue
                ends = client, socket.create_connection(self._target)
                self._sockets += ends
                for pair in (ends, ends[::-1]):
                    pair[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass_on, args=pair, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while content := source.recv(1 << 16):
                self._flowing.wait()
                sink.sendall(content)
        _close(sink)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _close(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
