"""What Jupyter shows for a layout, a study and a plan."""

from ..files.conditions_file import format_conditions
from ..model import captions
from ..model.plan import Plan
from ..model.study import Layout, Study
from . import plan_svg, svg
from .canvas import text_of

SHOWN_LAYOUTS = 6


def as_html(item: object) -> str:
    if isinstance(item, Layout):
        return _layout_html(item)
    if isinstance(item, Study):
        return _study_html(item)
    assert isinstance(item, Plan)
    return _plan_html(item)


def _layout_html(layout: Layout, pixels: int = 420) -> str:
    picture = (
        svg.layout_picture(layout.site, layout, pixels)
        if layout.site
        else f"<pre>{format_conditions(layout.conditions)}</pre>"
    )
    caption = f"Layout {layout.id}, exit sequences: {layout.sequences or 'not counted'}"
    return f'<figure style="display:inline-block;margin:4px">{picture}<figcaption>{caption}</figcaption></figure>'


def _study_html(study: Study) -> str:
    best = "".join(_layout_html(layout, 260) for layout in study.layouts[:SHOWN_LAYOUTS])
    return f"<p>{text_of(captions.study(study))}</p>{best}<p>{captions.caveat(study)}</p>"


def _plan_html(plan: Plan) -> str:
    return f'<div style="max-height:40em;overflow:auto">{plan_svg.plan_picture(plan)}</div>'
