"""Results to standard output; progress and messages to standard error. Users' names stay plain text."""

import io
import json
import logging
import shutil
import sys
import textwrap
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import dropsat
from dropsat.model.wording import printable

if TYPE_CHECKING:
    from pathlib import Path

    from rich.progress import Progress

    from dropsat import Plan, Study
    from dropsat.solvers.options import Options

BAR_DELAY = 0.5  # seconds; quick commands show no bar, and do not load Rich for one


def say(*lines: str) -> bool:
    """False once the reader has gone, as `head` does. That is no error: the exit status still tells the answer."""
    try:
        for line in lines:
            sys.stdout.write(printable(line) + "\n")
    except BrokenPipeError:
        return False
    return True


def tell(*paragraphs: str) -> None:
    """Sentences, wrapped between words on a terminal."""
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns
        paragraphs = tuple(
            line for each in paragraphs for line in textwrap.wrap(each, width, subsequent_indent="  ") or [""]
        )
    say(*paragraphs)


def note(message: str) -> None:
    sys.stderr.write(printable(message) + "\n")


def say_csv(content: str) -> None:
    """Redirected, it is UTF-8 like the file that `-o` writes, whatever the code page of the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")
    say(*content.lstrip("\ufeff").splitlines())


def say_json(value: object) -> None:
    say(json.dumps(value))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], text: Sequence[int] = ()) -> None:
    """Columns are numbers, set right and never cut, except those listed in `text`."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        grid.add_column(
            Text(heading), justify="left" if index in text else "right", overflow="fold", no_wrap=index not in text
        )
    for row in rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(highlight=False)
    if not (text and console.is_terminal):
        console.width = 100_000
    for line in console.render_lines(grid, pad=False):
        say("".join(segment.text for segment in line).rstrip())


@contextmanager
def watching(flags: dict[str, Any]) -> Iterator["Options"]:
    """The API's options from a command's flags. Meanwhile, show its messages and, on a terminal, a progress bar."""
    log, handler, bar = logging.getLogger("dropsat"), _Notes(), _Bar()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        options: Any = {**flags, "progress": bar.update if sys.stderr.isatty() else None}
        yield options
    finally:
        bar.close()
        log.removeHandler(handler)


@contextmanager
def saving(item: "Study | Plan | None", path: "Path | None") -> Iterator[None]:
    """Show a result and save it. A closed pipe does not cost the file, nor a full disk the result."""
    try:
        yield
    finally:
        if item and path:
            dropsat.save(item, path)
            note(f"Wrote {path}")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


class _Bar:
    def __init__(self) -> None:
        self._state: dict[str, Any] = {}
        self._shown: Progress | None = None
        self._timer = threading.Timer(BAR_DELAY, self._show)
        self._timer.daemon = True

    def update(self, stage: str, done: int, total: int) -> None:
        first = not self._state
        self._state = {"description": stage, "completed": done, "total": total or None}
        if first:
            self._timer.start()
        elif self._shown:
            self._shown.tasks[0].total = total or None
            self._shown.update(self._shown.task_ids[0], **self._state)

    def close(self) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._shown:
            self._shown.stop()

    def _show(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
        bar = Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4
        )
        bar.add_task(**self._state)
        bar.start()
        bar.console.show_cursor()  # a run that is killed cannot bring it back
        self._shown = bar
