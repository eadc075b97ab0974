"""A server on loopback that answers for official services, as `POPEST_MIRROR` directs."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote


@dataclass(frozen=True)
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    # Send only this many bytes of the body, then hang up or, with `stall`, fall silent.
    cut_at: int | None = None
    stall: bool = False
    states_length: bool = True


class Replay:
    """`requests` lists what was asked, as https addresses. Whatever is not served gives 404."""

    def __init__(self):
        self.requests, self.headers, self._routes = [], [], []
        self.stalled, self._closing = threading.Event(), threading.Event()
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(ConnectionError):
                    answer(self)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def serve(self, part, *replies):
        """Answer addresses that contain `part` with each reply in turn, and then with the last.

        A reply is bytes, a path, a `Reply`, or a function from the address to one of these.
        Later calls go before earlier ones.
        """
        self._routes.insert(0, (part, list(replies)))

    def _reply_to(self, address):
        replies = next((found for part, found in self._routes if part in address), None)
        if replies is None:
            return Reply(b"Not found", 404)
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        reply = reply(address) if callable(reply) else reply
        reply = reply.read_bytes() if isinstance(reply, Path) else reply
        return reply if isinstance(reply, Reply) else Reply(reply)

    def _answer(self, handler):
        address = "https:/" + unquote(handler.path)
        self.requests.append(address)
        self.headers.append(dict(handler.headers))
        reply = self._reply_to(address)
        handler.send_response(reply.status)
        length = {"Content-Length": len(reply.body)} if reply.states_length else {}
        for name, value in (length | reply.headers).items():
            handler.send_header(name, str(value))
        handler.end_headers()
        handler.wfile.write(reply.body[: reply.cut_at])
        if reply.stall:
            self.stalled.set()
            self._closing.wait()
