"""Questions to the logic: `feasible`, `count`, `sequences` and `export`."""

from typing import TYPE_CHECKING, Any

import click

import dropsat

from . import flags

if TYPE_CHECKING:
    from pathlib import Path


@click.command(short_help="Decide whether a schedule can be served.")
@flags.source
@flags.schedule(required=True)
@flags.output(help="Save the plan.", content="JSON")
@flags.output(
    "--proof", help='For a "no", write a DRAT proof here, and its CNF beside it as .cnf; or else a certificate.'
)
@flags.shared()
@flags.as_json
def feasible(source: str, pi: str, output: "Path | None", proof: "Path | None", as_json: bool, **shared: Any) -> int:
    """Find a parking and an exit sequence that follow the schedule, or say who conflicts and what comes closest."""
    from dropsat.files.source import open_source

    from . import as_json as objects
    from . import terminal

    for path in (output, proof):
        flags.keep_inputs(path, source)
    with terminal.watching(shared) as options:
        opened = open_source(source)
        if output and isinstance(opened, dropsat.Study) and opened.site is None:
            raise click.UsageError("-o: a conditions file has no geometry to make a plan from")
        answer = dropsat.feasible(opened, pi, **flags.share(options, 0.5 if proof else 1))
    with terminal.saving(answer.plan, output):
        if as_json:
            terminal.say_json(objects.feasibility(answer))
        elif answer.park and answer.exit:
            terminal.say(
                f"Feasible. {answer.explanation}", f"park {_joined(answer.park)}", f"exit {_joined(answer.exit)}"
            )
        else:
            terminal.tell(*answer.explanation.splitlines())
    if proof and answer.status == "infeasible":
        from dropsat.solvers.proof_files import write_proof

        with terminal.watching(shared) as options:
            for line in write_proof(opened, answer.pi, proof, flags.share(options, 0.5)):
                terminal.note(line)
    elif proof:
        terminal.note(f"No proof was written, since the answer is {answer.status}.")
    return flags.EXIT_BY_STATUS[answer.status]


@click.command(short_help="Count sequences or pairs without listing them.")
@flags.source
@flags.schedule()
@click.option("--shifts", is_flag=True, help="Count the pairs of every circular shift.")
@flags.shared()
@flags.as_json
def count(source: str, pi: str | None, shifts: bool, as_json: bool, **shared: Any) -> None:
    """Count the exit sequences, or the parking and exit pairs that follow a schedule.

    Counts are exact up to --memory, and past that are estimates with a 95% interval.
    """
    from dropsat.files.source import open_source
    from dropsat.model import captions
    from dropsat.solvers.options import Run
    from dropsat.solvers.pipeline import study

    from . import as_json as objects
    from . import show, terminal

    if shifts:
        if pi is not None or shared["prove"]:
            raise click.UsageError("--shifts goes with neither --pi nor --prove")
        _count_shifts(source, as_json, shared)
        return
    with terminal.watching(shared) as options:
        opened = open_source(source)
        run = Run.of(opened, options)
        if run.prove:
            opened = dropsat.solve(opened, **flags.share(options, 0.7))
        options = flags.share(options, 0.15 if run.prove else 1)
        counts = dropsat.count(opened, pi, **options)
        upper = dropsat.count(opened, pi, upper=True, **options) if run.prove else None
    site = opened if isinstance(opened, dropsat.Site) else opened.site
    painted = study(opened, run).layouts if site and site.drives_on_roads else ()
    if as_json:
        as_painted = any(layout.as_painted for layout in painted)
        terminal.say_json(objects.counts(counts, upper, site is not None, as_painted))
    else:
        show.counts(counts, upper, "Pairs" if pi else "Exit sequences")
        if run.settings.method == "routes":
            terminal.tell(captions.by_routes(site, painted))


def _count_shifts(source: str, as_json: bool, shared: dict[str, Any]) -> None:
    from . import as_json as objects
    from . import show, terminal

    with terminal.watching(shared) as options:
        table = dropsat.count_shifts(source, **options)
    if as_json:
        terminal.say_json(objects.shifts(table))
    else:
        show.shifts(table)


@click.command(short_help="List or sample sequences or pairs.")
@flags.source
@flags.schedule()
@click.option("--parking", is_flag=True, help="Parking sequences instead of exit sequences.")
@click.option("--limit", type=click.IntRange(min=0), metavar="N", help="Stop after N.")
@click.option("--offset", type=click.IntRange(min=0), default=0, metavar="K", help="Skip the first K.")
@click.option("--sample", type=click.IntRange(min=0), metavar="N", help="Draw N uniformly, with replacement.")
@flags.shared(without=("prove",))
@flags.as_json
def sequences(
    source: str,
    pi: str | None,
    parking: bool,
    limit: int | None,
    offset: int,
    sample: int | None,
    as_json: bool,
    **shared: Any,
) -> None:
    """Stream exit sequences, parking sequences, or the pairs that follow a schedule, one a line."""
    import json
    from itertools import count

    from dropsat.files.source import open_source

    from . import terminal

    with terminal.watching(shared) as options:
        opened = open_source(source)
        orders = dropsat.sequences(opened, pi, parking=parking, offset=offset, sample=sample is not None, **options)
    several = shared["layout"] is None and (isinstance(opened, dropsat.Site) or opened.site is not None)
    most = min((number for number in (limit, sample) if number is not None), default=None)
    if as_json:
        terminal.say('{"sequences": [')
    for index, order in zip(count() if most is None else range(most), orders, strict=False):
        parts = {name: stalls for name, stalls in (("park", order.park), ("exit", order.exit)) if stalls}
        if as_json:
            line = (", " if index else "  ") + json.dumps({"layout": order.layout, **parts})
        else:
            words = [f"{name} {_joined(stalls)}" if pi else _joined(stalls) for name, stalls in parts.items()]
            line = f"layout {order.layout}: " * several + "  ".join(words)
        if not terminal.say(line):
            return
    if as_json:
        terminal.say("]}")


@click.command(short_help="Write BDDs, the CNF or the conditions to a file.")
@flags.source
@click.option(
    "--format",
    type=click.Choice(["dot", "svg", "json", "dddmp", "dimacs", "toml"]),
    required=True,
    help="dot, svg, json and dddmp hold BDDs; dimacs the question --pi; toml the conditions.",
)
@click.option("--stall", metavar="S", help="The BDD of the stall with this id or name, not every stall's.")
@click.option("--reachable", is_flag=True, help="The BDD of the reachable vacancy sets.")
@click.option("--parking", is_flag=True, help="BDDs of the parking conditions, where those differ.")
@flags.schedule()
@flags.output(help="The file to write.", required=True)
@flags.shared(without=("prove",))
@flags.as_json
def export(
    source: str,
    format: Any,
    stall: str | None,
    reachable: bool,
    parking: bool,
    pi: str | None,
    output: "Path",
    as_json: bool,
    **shared: Any,
) -> None:
    """Write the logic of one layout, the best unless --layout names another, for other programs to read."""
    from dropsat.solvers.exporting import Selection, write_export

    from . import terminal

    if (format == "dimacs") != (pi is not None):
        raise click.UsageError("--format dimacs needs --pi, and no other format takes it")
    if format in ("dimacs", "toml") and (stall is not None or reachable or parking):
        raise click.UsageError(f"--stall, --reachable and --parking choose BDDs, and --format {format} holds none")
    flags.keep_inputs(output, source)
    with terminal.watching(shared) as options:
        written = write_export(
            source, format, Selection(stall, reachable, "park" if parking else "exit", pi), output, options
        )
    if as_json:
        terminal.say_json({"file": str(output), "layout": written.layout, "nodes": written.nodes})
    else:
        terminal.say(f"Wrote {output}: layout {written.layout}, {written.summary}")
        if 1 < len(written.nodes) <= 50:
            terminal.table(["BDD", "Nodes"], written.nodes.items(), text=[0])


def _joined(stalls: tuple[int, ...]) -> str:
    return ",".join(map(str, stalls))


COMMANDS = (feasible, count, sequences, export)
