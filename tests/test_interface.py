from tests.interface import facts
from tests.support import DATA


def test_all_that_was_released_is_still_there():
    """Commands, flags, JSON keys, public names and parameters. More may come, and none may go."""
    released = set((DATA / "interface-2eacb56.txt").read_text().splitlines())
    assert len(released) > 500
    assert sorted(released - set(facts())) == []
