"""Stand-ins for three upstreams, at ports 8001 to 8003 of loopback, for the engineers' tutorial.

Their speeds rise and fall, and the first is down from second 40 to 55 of every two minutes. They end after ten minutes.
"""

import contextlib
import math
import random
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

#: Each port's usual seconds, and the period with which they vary.
SERVERS = {8001: (0.04, 170), 8002: (0.06, 70), 8003: (0.08, 110)}
START = time.monotonic()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        now, (usual, period) = time.monotonic() - START, SERVERS[self.server.server_port]
        time.sleep(usual * math.exp(-0.7 * math.sin(2 * math.pi * now / period) + random.gauss(0, 0.1)))
        self.send_response(503 if self.server.server_port == 8001 and 40 <= now % 120 < 55 else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    for port in SERVERS:
        threading.Thread(target=ThreadingHTTPServer(("127.0.0.1", port), Handler).serve_forever, daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        time.sleep(600)
