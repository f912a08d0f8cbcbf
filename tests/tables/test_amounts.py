"""Numbers in all their spellings, and blanks."""

import pytest

from tests.tables.helpers import columns, said, warned


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1,250.5", 1250.5),
        ("1.250,5", 1250.5),
        ("1\u202f250,5", 1250.5),
        ("1\u00a0250", 1250),
        ("1'250.50", 1250.5),
        ("1,25,000", 125000),
        ("1.250.000", 1250000),
        ("0.125", 0.125),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.5e3", 1500),
        ("1,5E+03", 1500),
        ("1e-9", 1e-9),
        (" 12 ", 12),
        ("$12.50", 12.5),
        ("US$ 12", 12),
        ("12,50 €", 12.5),
        ("EUR 12", 12),
        ("12 zł", 12),
        ("$1,250", 1250),
        ("10,-", 10),
        ("-$5", -5),
        ("\u22125", -5),
        ("($5.00)", -5),
        ("\uff11\uff12", 12),
    ],
)
def test_spellings_of_a_number(read, cell, number):
    assert columns(read(f"a;b\n{cell};7\n3;8\n")) == {"a": [number, 3], "b": [7, 8]}


@pytest.mark.parametrize(
    "cell", ["ten", "about 10", "10-20", "5k", "25%", "50¢", "inf", "1e999", "1,2,3", "2024-01-02"]
)
def test_a_stray_word_is_an_error_whatever_blanks_mean(refusal, cell):
    assert f"row 3, column 'b': {cell!r}" in refusal(f"a;b\n5;7\n6;{cell}\n", missing="drop")


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("a;b\n900;7\n1.250;8\n", 1.25, 1250),
        ("a,b\n900,7\n1.250,8\n", 1.25, 1250),
        ("a;b\n900;7\n1,250;8\n", 1250, 1.25),
    ],
)
def test_three_digits_after_a_mark_need_a_clue(read, refusal, text, point, comma):
    assert "row 3, column 'a'" in refusal(text)
    assert "--decimal" in refusal(text)
    assert columns(read(text, decimal="."))["a"][1] == point
    assert columns(read(text, decimal=","))["a"][1] == comma


@pytest.mark.parametrize(("clue", "number"), [("7.5", 1.25), ("7,5", 1250), ("1.000.000", 1250)])
def test_the_clue_can_be_far_away(read, clue, number):
    assert columns(read("a;b\n" + "1.250;2.000\n" * 500 + f"3;{clue}\n"))["a"][0] == number


@pytest.mark.parametrize(
    ("text", "number"), [('a,b\n"1,250",7\n900,8\n', 1250), ("a,b\n10.125,7.333\n", 10.125)]
)
def test_commas_between_cells_are_a_clue_that_is_announced(read, text, number):
    survey = read(text)
    assert columns(survey)["a"][0] == number
    assert "--decimal" in warned(survey)


def test_both_decimal_marks_are_refused(refusal):
    text = "a;b\n1.5;7\n3;2,5\n"
    assert "row 3, column 'b'" in refusal(text)
    assert "row 2, column 'a'" in refusal(text, decimal=",")


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n$5,7\n€6,8\n",
        "a,b\n$5,7 EUR\n",
        "a (USD),b (EUR)\n5,7\n",
        "a,b\nUSD,€\n5,7\n",
        "a_usd,b_eur\n5,7\n",
        "a,currency\n5,USD\n6,EUR\n",
    ],
)
def test_two_currencies_are_refused(refusal, text):
    message = refusal(text)
    assert "$" in message and "€" in message


def test_one_currency_may_have_two_spellings(read):
    assert "in €" in said(read("a,b\n€5,7 EUR\n6,8\n"))


@pytest.mark.parametrize("cell", ["", " ", "n/a", "NA", "NaN", "-", "#DIV/0!"])
def test_blanks_mean_what_missing_says(read, refusal, cell):
    text = f"id,a,b\nx,5,7\ny,6,{cell}\nz,8,9\n"
    assert "row 3, column 'b'" in refusal(text)
    assert "--missing" in refusal(text)
    assert columns(read(text, missing="wont-buy"))["b"] == [7, -1, 9]
    dropped = read(text, missing="drop")
    assert columns(dropped) == {"a": [5, 8], "b": [7, 9]}
    assert dropped.ids.to_list() == ["x", "z"]
    assert "row 3" in warned(dropped)


def test_weights_and_outside_options(read, refusal):
    text = "a,W,Else\n5,2,1.5\n6,0.5,\n"
    market = read(text, weight="w", outside="else", missing="wont-buy").market
    assert (market.items, market.weights.tolist()) == (("a",), [2, 0.5])
    assert market.outside.tolist() == [1.5, 0]
    assert "row 3, column 'w'" in refusal("a,w\n5,2\n6,\n", weight="w", missing="wont-buy")
    assert "row 3, column 'w'" in refusal("a,w\n5,2\n6,-1\n", weight="w")


def test_dropping_everyone_is_refused(refusal):
    assert "none is left" in refusal("a,b\n5,\n,7\n", missing="drop")
