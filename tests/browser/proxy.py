"""A reverse proxy on loopback that serves the app under a path, as a host's web server might."""

import re
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from tests.browser.driver import free_port


class Proxy:
    def __init__(self, path):
        self.path = path
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}{path}"

    @contextmanager
    def to(self, port):
        request = re.compile(rf"^([A-Z]+) {self.path}/".encode())

        def carry(source, sink, change=lambda data: data):
            with suppress(OSError):
                while data := source.recv(65536):
                    sink.sendall(change(data))
                sink.shutdown(socket.SHUT_WR)

        class Relay(socketserver.BaseRequestHandler):
            def handle(self):
                with socket.create_connection(("127.0.0.1", port)) as app:
                    threading.Thread(target=carry, args=(app, self.request), daemon=True).start()
                    carry(self.request, app, lambda data: request.sub(rb"\1 /", data))

        with socketserver.ThreadingTCPServer(("127.0.0.1", self.port), Relay) as server:
            server.daemon_threads = True
            threading.Thread(target=server.serve_forever, daemon=True).start()
            yield self
            server.shutdown()
