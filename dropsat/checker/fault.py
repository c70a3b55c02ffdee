"""What the checker finds."""

from msgspec import Struct

from ..model.plan import Plan


class Fault(Struct, frozen=True):
    """What is wrong with `plan.moves[move]`. `move` is None where no one move is to blame."""

    move: int | None
    cause: str
    message: str

    def __str__(self) -> str:
        return self.message


def fault_at(plan: Plan, index: int, cause: str, text: str) -> Fault:
    move = plan.moves[index]
    name = next((f", {stall.name}" for stall in plan.stalls if stall.id == move.stall and stall.name), "")
    return Fault(
        index, cause, f"moves[{index}] ({move.action} of vehicle {move.vehicle!r}, stall {move.stall}{name}): {text}"
    )
