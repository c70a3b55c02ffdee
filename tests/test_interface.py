import re
from ast import literal_eval

import pytest

from tests.interface import facts
from tests.support import DATA

pytestmark = pytest.mark.xdist_group("interface")


@pytest.fixture(scope="module")
def today():
    return set(facts())


@pytest.mark.parametrize("commit", ["2eacb56", "df4bf59"])
def test_all_that_was_released_is_still_there(today, commit):
    """Commands, flags, JSON keys, public names and parameters. More may come, and none may go."""
    released = set((DATA / f"interface-{commit}.txt").read_text().splitlines())
    assert len(released) > 500
    assert sorted(fact for fact in released - today if not is_eased(fact, today)) == []


def is_eased(fact, today):
    """Whether the only change is that something which was needed has become optional."""
    if parameter := re.fullmatch(r"(\w+\(\w+)(\) at \d+)", fact):
        return any(each.startswith(f"{parameter[1]}=") and each.endswith(parameter[2]) for each in today)
    call, needs, names = fact.partition(" needs ")
    now = (literal_eval(each.removeprefix(call + needs)) for each in today if each.startswith(call + needs))
    return bool(needs) and any(set(each) <= set(literal_eval(names)) for each in now)
