"""A trailer, and how it follows the unit that pulls it.

The bend b is the front unit's heading less the trailer's. Along an arc of curvature k it obeys

    db/ds = k - (sin b - hitch k cos b) / wheelbase.

So it settles when driven forwards and grows when driven backwards, and along one arc it never turns back.
"""

import math

from msgspec import Struct, structs

PARKED_BEND_DEG = 2.0  # the most that a parked vehicle may be bent


class Trailer(Struct, frozen=True, forbid_unknown_fields=True):
    hitch: float  # behind the front unit's rear axle; negative is ahead of it
    wheelbase: float  # from the hitch to the last axle
    max_bend_deg: float
    nose: float = 0.0  # how far the trailer's body reaches ahead of the hitch
    tail: float | None = None  # how far the front unit's body reaches behind its rear axle; left out, up to the hitch

    def __post_init__(self) -> None:
        if self.tail is None:
            structs.force_setattr(self, "tail", max(self.hitch, 0.0))

    @property
    def steady_curvature(self) -> float:
        """The greatest that can be held for good, with the bend in its limit and the last axle rolling forwards."""
        bend = math.radians(self.max_bend_deg)
        lever, squared = self.wheelbase + self.hitch * math.cos(bend), self.wheelbase**2 - self.hitch**2
        if lever <= 0:
            return math.inf
        return math.sin(bend) / lever if self.wheelbase * math.cos(bend) + self.hitch > 0 else 1 / math.sqrt(squared)

    def axle_radius(self, radius: float) -> float:
        """Of the last axle, once the front unit's rear axle has circled long enough at this one."""
        return math.sqrt(max(radius**2 + self.hitch**2 - self.wheelbase**2, 0.0))


def bend_after(bend: float, length: float, curvature: float, hitch: float, wheelbase: float) -> float:
    """In radians and in closed form; infinite past a whole turn. The planner compiles this too.

    For t = tan(b / 2) the law is the Riccati equation t' = square t^2 - 2 decay t + constant. With t = p / q it is
    linear in p and q, and its matrix squared is `rate` times the identity.
    """
    square, constant = curvature * (1 - hitch / wheelbase) / 2, curvature * (1 + hitch / wheelbase) / 2
    decay = 0.5 / wheelbase
    rate = decay * decay - square * constant
    root = math.sqrt(abs(rate))
    if rate < 0 and root * abs(length) >= math.pi:
        return math.inf
    if rate < 0:
        kept, moved = math.cos(root * length), math.sin(root * length) / root
    else:
        kept, moved = 1.0, math.tanh(root * length) / root if root else length
    p, q = math.sin(bend / 2), math.cos(bend / 2)
    if bend == 0 and curvature == 0:  # far backwards, rounding would leave 0 / 0
        return 0.0
    return 2 * math.atan2(kept * p + moved * (constant * q - decay * p), kept * q + moved * (decay * q - square * p))
