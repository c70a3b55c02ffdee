"""Conditions as text: `(y0 & y2) | (y3 & y4)`, and in words."""

import re

from .. import limits
from ..errors import InputError
from .conditions import Dnf, members, minimal
from .wording import listed


def parse_formula(text: str, stall: int, stalls: int) -> Dnf:
    """The minimal DNF of the condition of `stall`, in a lot of `stalls`.

    >>> format_formula(parse_formula("y0 & (y2 | y3)", 1, 4))
    '(y0 & y2) | (y0 & y3)'
    """
    return _Parser(text, stall, stalls).whole()


def format_formula(dnf: Dnf) -> str:
    clauses = [" & ".join(f"y{stall}" for stall in members(clause)) or "true" for clause in dnf]
    return " | ".join(f"({clause})" if "&" in clause and len(dnf) > 1 else clause for clause in clauses) or "false"


def in_words(dnf: Dnf) -> str:
    if dnf in ((), (0,)):
        return "can always leave" if dnf else "has no way out that was found"
    return "can leave " + ", or ".join(f"once {vacant_in_words(members(clause))}" for clause in dnf)


def vacant_in_words(stalls: tuple[int, ...]) -> str:
    return f"stall {stalls[0]} is vacant" if len(stalls) == 1 else f"stalls {listed(stalls)} are vacant"


class _Parser:
    """Recursive descent; & binds more tightly than |."""

    def __init__(self, text: str, stall: int, stalls: int) -> None:
        self.stall, self.stalls = stall, stalls
        words = [(match[0].lower(), match.start()) for match in re.finditer(r"\w+|\S", text)]
        self.ahead = [("", len(text)), *reversed(words)]

    def whole(self) -> Dnf:
        dnf = self._either(0)
        if self.ahead[-1][0]:
            raise self._unexpected("& or |")
        return dnf

    def _either(self, depth: int) -> Dnf:
        clauses = list(self._both(depth))
        while self._take("|"):
            clauses += self._both(depth)
            self._check_size(len(clauses))
        return minimal(clauses)

    def _both(self, depth: int) -> Dnf:
        dnf = self._atom(depth)
        while self._take("&"):
            factor = self._atom(depth)
            self._check_size(len(dnf) * len(factor))
            dnf = tuple({left | right for left in dnf for right in factor})
        return dnf

    def _atom(self, depth: int) -> Dnf:
        word = self.ahead[-1][0]
        if word == "(":
            if depth >= limits.FORMULA_NESTING:
                raise self._error(f"brackets nest deeper than the limit of {limits.FORMULA_NESTING}")
            self.ahead.pop()
            dnf = self._either(depth + 1)
            if not self._take(")"):
                raise self._unexpected("')'")
            return dnf
        if word in ("true", "false"):
            dnf = (0,) if word == "true" else ()
        elif re.fullmatch(r"y[0-9]{1,9}", word):
            if (other := int(word[1:])) >= self.stalls:
                raise self._error(f"{word} names no stall; they run from 0 to {self.stalls - 1}")
            if other == self.stall:
                raise self._error(f"{word} is the stall itself, which is never vacant while its vehicle is in it")
            dnf = (1 << other,)
        else:
            raise self._unexpected("yN, true, false or '('")
        self.ahead.pop()
        return dnf

    def _take(self, word: str) -> bool:
        return self.ahead[-1][0] == word and bool(self.ahead.pop())

    def _check_size(self, clauses: int) -> None:
        if clauses > limits.FORMULA_CLAUSES:
            raise self._error(f"multiplied out, the formula passes the limit of {limits.FORMULA_CLAUSES:,} clauses")

    def _unexpected(self, wanted: str) -> InputError:
        word = self.ahead[-1][0]
        if word in ("~", "!", "¬", "-", "not"):
            return self._error("negation is not allowed, since a vacant stall never blocks a vehicle")
        return self._error(f"expected {wanted}, but found {repr(word[:20]) if word else 'the end'}")

    def _error(self, message: str) -> InputError:
        return InputError(f"stall {self.stall}, column {self.ahead[-1][1] + 1}: {message}")
