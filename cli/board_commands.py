"""The dispatcher's command: `serve`."""

import os
from pathlib import Path
from typing import Any

import click

import dropsat

from . import sheet_flags

EVENT_SECONDS = 3.0  # that a driver at the gate may have to wait for a search


@click.command(short_help="Run the board at the gate.")
@click.argument("plan")
@click.argument("timetable")
@click.option("--store", metavar="FILE", help="Keeps the night's events. With the same file, a restart carries on.")
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other address needs DROPSAT_TOKEN.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one.")
@click.option("--interchangeable", is_flag=True, help="A driver whose vehicle cannot leave takes another.")
@click.option("--demo", is_flag=True, help="Play a made-up night at speed. It needs no store.")
@sheet_flags.add
def serve(
    plan: str,
    timetable: str,
    store: str | None,
    host: str,
    port: int,
    interchangeable: bool,
    demo: bool,
    **reading: Any,
) -> None:
    """Serve a page for the dispatcher, a display for the gate, and JSON for other systems. Each event replans PLAN."""
    import logging

    from dropsat.errors import import_extra
    from dropsat.files.source import open_plan

    from . import terminal

    if not (store or demo):
        raise click.UsageError("give --store FILE, which keeps the night's events")
    for library in ("starlette", "uvicorn"):
        import_extra(library, "serve", "the board")
    from dropsat.solvers.board import server
    from dropsat.solvers.board.board import Board
    from dropsat.solvers.board.night import Night
    from dropsat.solvers.options import Run

    token = os.environ.get("DROPSAT_TOKEN") or None
    with server.bound(host, port, token) as listener, terminal.watching({}):
        opened = open_plan(plan)
        run = Run.of(opened.site, {"effort": "quick"}, time_limit=EVENT_SECONDS).for_timetables()
        night = Night(opened, dropsat.read_timetable(timetable, **reading), interchangeable, run)
        logging.getLogger("dropsat").setLevel(logging.ERROR)  # its warnings are for those who edit timetables
        board = Board(night, Path(store) if store else None, demo)
        board.warm_up()
        listener.listen()
        address = server.address_of(listener)
        click.echo(f"The board is at {address}/ and the gate's display at {address}/gate. Ctrl-C stops it.")
        server.run(board, listener, token)


COMMANDS = (serve,)
