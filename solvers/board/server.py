"""Listening, until the process is stopped."""

import socket
import threading

import uvicorn

from dropsat.errors import InputError

from . import demo
from .board import Board
from .guard import is_loopback
from .routes import application

MOST_CONNECTIONS = 500


def bound(host: str, port: int, token: str | None) -> socket.socket:
    """Not yet listening, so that nobody waits for a board that is still starting."""
    if not token and not is_loopback(host):
        raise InputError(f"--host: other machines could reach {host!r}; set DROPSAT_TOKEN to a long secret first")
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind((host, port))
    except (OSError, TypeError) as error:
        listener.close()
        raise InputError(f"cannot listen on {host}, port {port}: {error}; give another --host or --port") from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(board: Board, listener: socket.socket, token: str | None) -> None:
    settings = uvicorn.Config(
        application(board, token),
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        limit_concurrency=MOST_CONNECTIONS,
        timeout_graceful_shutdown=5,
    )
    stop = threading.Event()
    if board.is_demo:
        threading.Thread(target=demo.play, args=(board, stop), daemon=True).start()
    try:
        uvicorn.Server(settings).run([listener])
    finally:
        stop.set()
