from dropsat import deadline
from dropsat.deadline import Deadline


def test_compiling_puts_off_the_parts_of_the_work_and_never_the_whole(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(deadline.time, "time", lambda: now[0])
    monkeypatch.setattr(deadline, "compiling", deadline._Stopwatch())
    whole = Deadline.after(100)
    quarter, brief = whole.within(share=0.25), whole.within(5)
    deadline.compiling.start()
    now[0] = 60.0
    deadline.compiling.stop()
    assert (whole.remaining, quarter.remaining, brief.remaining) == (40, 10, 5)
    quarter.cancel()
    now[0] = 100.0
    assert whole.passed and quarter.passed and brief.passed
