"""The library in a few lines. Run it with: python examples/script.py"""

import dropsat

study = dropsat.solve("15x12")
for layout in study.layouts:
    print(f"layout {layout.id}: {layout.sequences} exit sequences")

# The last bus to arrive must leave first, and the others in the order they came.
answer = dropsat.feasible(study, [4, 0, 1, 2, 3])
print(f"{answer.status}: park in {answer.park}, leave from {answer.exit}")
print(f"faults on replay: {dropsat.verify(answer.plan)}")

# Layout 3 is a single file, so it cannot serve first in, first out.
print(dropsat.feasible(study, "fifo", layout=3).explanation)
