"""Who may talk to the board. Every request passes here first."""

import hashlib
import hmac
import ipaddress
import time
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request

from dropsat import limits

COOKIE = "dropsat-board"
MOST_CLIENTS = 10_000  # whose rates are remembered


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


class Rate:
    """A bucket of tokens for each address."""

    def __init__(self, burst: int, per_second: float, of: str) -> None:
        self.burst = burst
        self.per_second = per_second
        self.of = of
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, request: Request, tokens: int = 1) -> None:
        """With 0, it only checks that one is left."""
        client = request.client.host if request.client else ""
        now = time.monotonic()
        left, then = self._buckets.pop(client, (self.burst, now))
        left = min(left + (now - then) * self.per_second, self.burst)
        self._buckets[client] = left - tokens if left >= 1 else left, now
        if len(self._buckets) > MOST_CLIENTS:
            del self._buckets[next(iter(self._buckets))]
        if left < 1:
            wait = str(max(round(1 / self.per_second), 1))
            raise HTTPException(429, f"too many {self.of}; wait a moment", {"Retry-After": wait})


class Guard:
    def __init__(self, token: str | None) -> None:
        self.token = token
        self.cookie = hmac.new((token or "").encode(), COOKIE.encode(), hashlib.sha256).hexdigest()
        self.requests = Rate(*limits.BOARD_REQUESTS, "requests")
        self.events = Rate(*limits.BOARD_POSTS, "events")
        self.guesses = Rate(*limits.BOARD_GUESSES, "wrong tokens")

    def screen(self, request: Request) -> None:
        """Against other web pages: by a name that points here, or by a request across sites."""
        self.requests.take(request)
        host = request.headers.get("host", "")
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if not self.token and not is_loopback(name):
            raise HTTPException(403, "without DROPSAT_TOKEN, the board answers only to localhost and 127.0.0.1")
        origin = request.headers.get("origin")
        is_a_link = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
        is_foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_a_link
        if is_foreign or origin not in (None, f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "other web pages may not use the board")

    def is_admitted(self, request: Request) -> bool:
        if not self.token:
            return True
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.is_token(request, offered.strip())
        return COOKIE in request.cookies and self._matches(request, request.cookies[COOKIE], self.cookie)

    def is_token(self, request: Request, offered: str) -> bool:
        return self._matches(request, offered, self.token or "")

    def _matches(self, request: Request, offered: str, secret: str) -> bool:
        self.guesses.take(request, 0)
        if hmac.compare_digest(offered.encode(errors="replace"), secret.encode()):
            return True
        self.guesses.take(request)
        return False


async def body_of(request: Request, media_type: str) -> bytes:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != media_type:
        raise HTTPException(415, f"send it with the header Content-Type: {media_type}")
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.BOARD_BODY:
            raise HTTPException(413, f"a request may have at most {limits.BOARD_BODY:,} bytes")
    return body
