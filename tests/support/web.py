"""An HTTP server on loopback that follows a script."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def web_server(script):
    """Each request takes the next entry: a status, a body, "cut" or "trickle". The last repeats.

    An entry may also be a status, headers and a body together.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            entry = script[min(len(server.requests), len(script) - 1)]
            server.requests.append((self.path, self.headers["Authorization"]))
            status = entry if isinstance(entry, int) else 200
            plain = status, {}, entry if isinstance(entry, bytes) else b""
            status, headers, body = entry if isinstance(entry, tuple) else plain
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.send_header("Content-Length", "9999" if isinstance(entry, str) else str(len(body)))
            self.end_headers()
            self.wfile.write(b"ds,y\n2020-01-01,1\n" if entry == "cut" else body)
            with suppress(OSError):
                while entry == "trickle":
                    self.wfile.write(b"1")
                    time.sleep(0.02)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
