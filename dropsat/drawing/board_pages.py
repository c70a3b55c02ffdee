"""The pages of the board at the gate. They hold the empty yard, and ask the server for the rest."""

from ..model.site import Site
from .canvas import Canvas, text_of
from .html import render


def dispatchers_page(site: Site) -> str:
    canvas = Canvas(site)
    stalls = "".join(
        f'<g data-stall="{text_of(stall.name)}">{canvas.stall(stall, at)}'
        f'<g class="bus">{canvas.vehicle(stall, site.vehicle(stall.type), "0000")}</g></g>'
        for at, stall in enumerate(site.stalls)
    )
    return render(
        "board.html",
        title=site.name,
        picture=canvas.inline(canvas.ground() + stalls, "The yard as it stands"),
        stalls=[stall.name for stall in site.stalls],
    )


def gate_page(site: Site) -> str:
    return render("gate.html", title=site.name)


def login_page(was_wrong: bool) -> str:
    return render("login.html", title="The board", was_wrong=was_wrong)
