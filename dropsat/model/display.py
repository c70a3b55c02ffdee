"""How results show themselves in Jupyter, though the model knows nothing of drawing."""

TYPE_CHECKING = False  # this module loads with the package, and importing typing would slow `dropsat --help`
if TYPE_CHECKING:
    from collections.abc import Callable

as_html: "Callable[[object], str]"  # set when the package `dropsat` loads
