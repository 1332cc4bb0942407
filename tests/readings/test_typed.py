import pytest

from cbm_core import InputError
from cbm_core.readings.typed import typed_number


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,6", 1.6),
        ("1.6", 1.6),
        ("0,125", 0.125),
        (" 25 000 ", 25_000),
        ("3,000,000", 3e6),
        ("3.000.000", 3e6),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1'200", 1200),
        ("−2,5", -2.5),
        ("4e-05", 4e-5),
        ("3/8", 0.375),
        ("1.6 mm", 1.6),
        ("", None),
    ],
)
def test_a_number_that_reads_one_way_needs_no_remark(text, value, mark):
    assert typed_number(text, mark, "mm") == (value, "")


@pytest.mark.parametrize(
    ("text", "mark", "value", "other"),
    [("25.000", ".", 25, 25e3), ("25.000", ",", 25e3, 25), ("1,255", ".", 1255, 1.255)],
)
def test_an_ambiguous_one_says_how_it_was_taken_and_how_to_type_the_other(text, mark, value, other):
    found = typed_number(text, mark)
    assert found.value == value
    assert found.remark.startswith(f"“{text}” was taken as")
    assert typed_number(found.remark.split("type ")[1].rstrip("."), mark) == (other, "")


@pytest.mark.parametrize(
    "text", ["25k", "25 K", "1.5 million", "2 in", "1:30", "1,2,3", "1e99", "-", "1 2"]
)
def test_nothing_is_passed_over(text):
    with pytest.raises(InputError, match="not a number"):
        typed_number(text, ".", "mm")
