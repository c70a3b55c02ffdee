import pytest
from hypothesis import given
from hypothesis import strategies as st

from dropsat.errors import InputError
from dropsat.model.conditions import holds
from dropsat.model.formula import format_formula, in_words, parse_formula

# A formula with its truth table over the vacancy of stalls 0 to 3.
ATOMS = [
    ("true", set(range(16))),
    ("false", set()),
    *((f"y{s}", {v for v in range(16) if v >> s & 1}) for s in range(4)),
]
FORMULAS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.tuples(inner, inner, inner).map(
        lambda f: (f"({f[0][0]} | {f[1][0]}&{f[2][0]})", f[0][1] | f[1][1] & f[2][1])
    ),
)


@given(FORMULAS)
def test_a_formula_keeps_its_truth_table_and_has_one_minimal_form(formula):
    text, true_in = formula
    dnf = parse_formula(text, 4, 5)
    assert {vacant for vacant in range(16) if holds(dnf, vacant)} == true_in
    assert not any(one != other and one & other == one for one in dnf for other in dnf)
    assert parse_formula(format_formula(dnf), 4, 5) == dnf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y0 & ~y2", "column 6: negation"),
        ("!y0", "column 1: negation"),
        ("y0 | not y2", "column 6: negation"),
        ("y0 &", "column 5: expected .* the end"),
        ("(y0 | y2", r"column 9: expected '\)'"),
        ("y0 y2", "column 4: expected & or |"),
        ("y0 | y77", "column 6: y77 names no stall"),
        ("y1", "column 1: y1 is the stall itself"),
        ("__import__('os')", "column 1: expected yN"),
        ("(" * 5000 + "y0" + ")" * 5000, "column 51: brackets nest"),
        (" & ".join(f"(y{s} | y{s + 1})" for s in range(2, 60, 2)), r"column \d+: multiplied out"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_stall_and_the_place(text, message):
    with pytest.raises(InputError, match=f"^stall 1, {message}"):
        parse_formula(text, 1, 70)


def test_in_words():
    assert in_words((0b1, 0b11000)) == "can leave once stall 0 is vacant, or once stalls 3 and 4 are vacant"
