import pickle
from collections import Counter

import dropsat
from dropsat.deadline import Deadline
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid import exit_query, shared_answers
from dropsat.planners.hybrid.effort import QUICK
from dropsat.planners.hybrid.exit_query import Mover, Status, find_exit
from dropsat.planners.hybrid.shared_answers import SharedAnswers
from tests.planners.queries import queries


def count_searches(monkeypatch):
    calls, search = [], exit_query._search
    monkeypatch.setattr(exit_query, "_search", lambda *arguments: calls.append(1) or search(*arguments))
    return calls


def test_an_answer_is_renumbered_and_swept_for_the_layout_that_takes_it(monkeypatch):
    """The other layout has one more stall in front, which is vacant and lies just where the mover stands."""
    calls, seen = count_searches(monkeypatch), Counter()
    for site, scene, mover, vacant in queries(range(25)):
        shared, stalls = SharedAnswers(), (mover.stall, *site.stalls)
        find_exit(Scene(site, site.stalls, scene.phase, shared=shared), mover, vacant, QUICK, Deadline())
        question = Mover(mover.number + 1, mover.stall, mover.vehicle), vacant << 1 | 1, QUICK, Deadline()
        before = len(calls)
        taken = find_exit(Scene(site, stalls, scene.phase, shared=shared), *question)
        assert len(calls) == before
        assert taken == find_exit(Scene(site, stalls, scene.phase), *question)
        assert taken.stalls & 1 == (taken.status is Status.FOUND)
        seen[taken.status, taken.stalls > 1] += 1
    assert seen[Status.FOUND, True] > 3 and seen[Status.BLOCKED, True] > 3


def test_layouts_share_searches_and_come_out_as_they_do_alone(monkeypatch):
    calls, options = count_searches(monkeypatch), {"effort": "quick", "cache": False, "jobs": 1}
    study = dropsat.solve("20x16", **options)
    assert len(calls) < study.planner_calls
    monkeypatch.setattr(SharedAnswers, "put", lambda *_: None)
    calls.clear()
    assert dropsat.solve(study.site, **options) == study
    assert len(calls) == study.planner_calls


def test_a_process_has_one_store_for_a_run_and_none_from_another():
    run, other = pickle.dumps(SharedAnswers()), pickle.dumps(SharedAnswers())
    pickle.loads(run).put("question", "answer", 0)
    assert pickle.loads(run).get("question") == "answer"
    assert pickle.loads(other).get("question") is None


def test_a_full_store_starts_afresh():
    shared = SharedAnswers()
    shared.put("first", 1, shared_answers.MOST_BYTES)
    shared.put("second", 2, 0)
    assert (shared.get("first"), shared.get("second")) == (None, 2)
