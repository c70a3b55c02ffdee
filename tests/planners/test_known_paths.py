from functools import partial

import pytest

from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, members
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import QUICK
from dropsat.planners.hybrid.exit_query import Mover, find_exit
from dropsat.planners.hybrid.known_paths import KnownPaths
from tests.planners.queries import faults_of
from tests.support import site_of


@pytest.mark.parametrize(
    ("phase", "rules"), [("exit", "{}"), ("park", "{forwards_at_gates = true, max_reverse_m = 6}")]
)
def test_a_path_is_reused_in_other_lanes_and_in_the_mirror(phase, rules):
    """Each rear stall gets out past the one in front of it, with the lanes on one side vacant."""
    heading = 180 if phase == "exit" else 0
    stalls = ", ".join(
        f"{{center = [{4.75 + 13 * x}, {1.5 + 3 * y}], heading_deg = {heading}}}" for y in range(8) for x in (0, 1)
    )
    site = site_of(f"lot.size = [28, 24]\nrules = {rules}\nstalls = [{stalls}]")
    known, searched = KnownPaths(site, site.stalls, phase), []
    search = partial(find_exit, Scene(site, site.stalls, phase), tier=QUICK, deadline=Deadline())
    for lane, side in ((2, 1), (3, 1), (4, -1), (5, -1)):
        vacant = sum(3 << 2 * (lane + side * step) for step in (1, 2))
        mover = Mover(2 * lane + 1, site.stalls[2 * lane + 1], site.vehicles[0])
        found = known.answer(lambda *question: searched.append(question) or search(*question), mover, vacant)
        assert faults_of(site, site.stalls, phase, mover.number, Clause(members(found.stalls), found.manoeuvre)) == []
        assert found.stalls and not found.stalls & ~vacant
    assert len(searched) == 1
