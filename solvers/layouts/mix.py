"""The stalls of a lane for a mixed fleet: whatever uses its length best, and keeps the whole in proportion."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from dropsat.model.site import VehicleType

MIXED = 2.0  # metres of a lane that it is worth to keep it to one type
CHOICES = 3  # types that one lane may hold


class Mix:
    """The stalls laid so far, for a fleet with the most of each type that are in at once."""

    def __init__(self, peaks: Mapping[VehicleType, int], made: Counter[str] | None = None) -> None:
        self.peaks, self.made = peaks, made or Counter()
        self.metres = sum(peak * vehicle.stall[0] for vehicle, peak in peaks.items())

    def fill(self, room: float) -> list[VehicleType]:
        """In order along the lane. The longest stand in the middle, since they need more room to turn at its ends."""
        lacking = sorted(self.peaks, key=lambda vehicle: self.made[vehicle.type] / self.peaks[vehicle])
        types = sorted([each for each in lacking if each.stall[0] <= room][:CHOICES], key=lambda each: -each.stall[0])
        lane: list[VehicleType] = []
        for vehicle, count in min(_fillings(types, room), key=lambda counts: self._cost(counts, room)).items():
            lane = [*[vehicle] * (count // 2), *lane, *[vehicle] * (count - count // 2)]
            self.made[vehicle.type] += count
        return lane

    def _cost(self, counts: Mapping[VehicleType, int], room: float) -> float:
        """The metres left over, and a charge that grows with the square of those that any type is off its share."""
        laid = {each: (self.made[each.type] + counts.get(each, 0)) * each.stall[0] for each in self.peaks}
        scale = sum(laid.values()) / self.metres
        off = sum((laid[each] - scale * peak * each.stall[0]) ** 2 / each.stall[0] for each, peak in self.peaks.items())
        left = room - sum(count * each.stall[0] for each, count in counts.items())
        return left + MIXED * sum(map(bool, counts.values())) + off / 8


def _fillings(types: Sequence[VehicleType], room: float) -> Iterator[dict[VehicleType, int]]:
    """Every choice that leaves no room for one more of the last type."""
    if not types:
        yield {}
        return
    first, most = types[0], int(room / types[0].stall[0])
    for count in range(0 if types[1:] else most, most + 1):
        yield from ({first: count, **rest} for rest in _fillings(types[1:], room - count * first.stall[0]))
