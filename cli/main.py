"""The entry point: turns errors and interruptions into one line and an exit status."""

import contextlib
import io
import os
import sys

import click

from dropsat.process import tune_process

from . import (
    board_commands,
    feed_commands,
    map_commands,
    plan_commands,
    query_commands,
    replan_commands,
    study_commands,
    yard_commands,
)
from .flags import Exit

GRACE_SECONDS = 0.6  # after Ctrl-C, for cleaning up


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="dropsat")
def dropsat() -> None:
    """Dense depot parking in which no vehicle is ever shunted.

    SOURCE is a size in metres such as 20x16, a lot file, a conditions file or a saved study.

    Exit status: 0 done, feasible or valid; 1 infeasible or invalid; 2 bad input; 3 undecided within the limits;
    130 interrupted.
    """


for group in (
    study_commands,
    query_commands,
    map_commands,
    yard_commands,
    feed_commands,
    plan_commands,
    replan_commands,
    board_commands,
):
    for command in group.COMMANDS:
        dropsat.add_command(command)


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    try:
        with dropsat.make_context("dropsat", arguments or ["--help"]) as context:
            status = dropsat.invoke(context) or Exit.DONE
        with contextlib.suppress(BrokenPipeError):
            sys.stdout.flush()
        return status
    except click.exceptions.Exit as done:
        return done.exit_code
    except KeyboardInterrupt:
        return _complain("interrupted", Exit.INTERRUPTED)
    except click.ClickException as error:
        return _complain(error.format_message(), Exit.BAD_INPUT)
    except MemoryError:
        return _complain("out of memory; try a lower --memory or fewer --jobs", Exit.UNDECIDED)
    except OSError as error:
        return Exit.DONE if isinstance(error, BrokenPipeError) else _complain(str(error), Exit.BAD_INPUT)
    except Exception as error:
        return _classify(error)


def main() -> None:
    import signal

    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGINT, _on_interrupt)
    status = run(sys.argv[1:])
    if workers := sys.modules.get("dropsat.solvers.workers"):
        workers.leave_nothing()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status)  # every file is closed; workers that are still busy, or compiling, are not waited for


def _on_interrupt(signal: int, frame: object) -> None:
    """Native code can swallow a KeyboardInterrupt or delay it, so a timer makes sure of the exit."""
    import threading

    threading.Timer(GRACE_SECONDS, os._exit, [Exit.INTERRUPTED]).start()
    sys.unraisablehook = lambda unraisable: None
    raise KeyboardInterrupt


def _classify(error: Exception) -> int:
    from dropsat.errors import InputError, UndecidedError

    if isinstance(error, InputError | UndecidedError):
        return _complain(str(error), Exit.BAD_INPUT if isinstance(error, InputError) else Exit.UNDECIDED)
    cause: BaseException | None = error
    while cause := cause and cause.__context__:  # an interrupted import surfaces as an ImportError
        if isinstance(cause, KeyboardInterrupt):
            return _complain("interrupted", Exit.INTERRUPTED)
    sys.excepthook(type(error), error, error.__traceback__)
    return _complain("this is a bug in dropsat; please report it with the lines above", Exit.BUG)


def _complain(message: str, status: int) -> int:
    from .terminal import note

    note("dropsat: " + " ".join(message.split()))
    return status
