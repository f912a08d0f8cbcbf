"""Text files as people save them give what a clean one gives."""

import csv
import gzip
import io
import itertools

import pytest

from tests.tables.helpers import columns, said, warned

CLEAN = "id,Café,Pro\n1,10.5,20\n2,12,1250.75\n3,0,31\n"
VALUES = {"Café": [10.5, 12, 0], "Pro": [20, 1250.75, 31]}
BODY = CLEAN.partition("\n")[2]


@pytest.mark.parametrize(
    ("turn", "encoding"),
    list(enumerate(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])),
)
def test_encodings_separators_line_ends_and_quoting_change_nothing(read, turn, encoding):
    rows = [
        ["id", "Café", "note", "Pro"],
        ["1", "10.5", 'a, b; "c"', "20"],
        ["2", "12", "two\nlines", "1250.75"],
        ["3", "0", "", "31"],
    ]
    forms = itertools.product(",;\t|", ["\n", "\r\n", "\r"], [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    for separator, end, quoting in list(forms)[turn::7]:
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
        assert columns(read(text.getvalue().replace("\n", end).encode(encoding))) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.rstrip(),
        "\n\n" + CLEAN + "\n,,\n  \n",
        CLEAN.replace("\n2", "\n\n,,\n2"),
        CLEAN.replace("\n", ",\n"),
        "id,Café,Pro\n" + BODY.replace("\n", ",\n"),
        CLEAN.replace(",", ",,"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("Café", "Cafe\u0301"),
        "Survey\n" + CLEAN,
        "Survey, spring 2024\n\n" + CLEAN,
        "Survey,,\nRows,3,\nExported,today,\n,,\n" + CLEAN,
        "Survey,spring,2024\n" + CLEAN,
        "# made by a script\n" + CLEAN,
        ",Prices,Prices\n" + CLEAN,
        "Who,Prices,\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        "id,Café,Pro\n,EUR,(per month)\n" + BODY,
        'id,Café,Pro\nWho?,How much?,And?\n"{""ImportId"":1}","{""a"":2}","{""a"":3}"\n' + BODY,
        CLEAN + "\nAsked in the spring\n",
        CLEAN + "Source: our panel\n",
        "```csv\n" + CLEAN + "```\n",
        CLEAN.replace("\n3", "\nid,Café,Pro\n3"),
        ",Café,Pro\n0,10.5,20\n1,12,1250.75\n2,0,31\n",
        '"","Café","Pro"\n"7",10.5,20\n"3",12,1250.75\n"9",0,31\n',
        '"Café","Pro"\n"1",10.5,20\n"2",12,1250.75\n"3",0,31\n',
        "Unnamed: 0,Café,Pro\n" + BODY,
        'Café,screen,Pro\n10.5,5" wide,20\n12,ok,1250.75\n0,7" wide,31\n',
        'Café, town, Pro\n10.5, "Rome, IT" , 20\n12, Oslo, "1,250.75"\n0, Bern, 31\n',
        "id;Café;Pro\n1;10,5;20\n2;12;1.250,75\n3;0;31\n",
        "Café,likes,Pro\n10.5,a;b;c,20\n12,a;b;d,1250.75\n0,b;c;d,31\n",
    ],
)
def test_untidy_files_read_like_the_clean_one(read, text):
    assert columns(read(text)) == VALUES


def test_gzip_is_unpacked(read):
    assert columns(read(gzip.compress(CLEAN.encode()))) == VALUES


def test_a_guessed_code_page_is_announced_and_can_be_overruled(read):
    assert "cp1252" in warned(read(CLEAN.encode("cp1252")))
    assert read("Базовый,Полный\n5,7\n".encode("cp1251")).market.items == ("Базовый", "Полный")
    assert read("Łódź\n5\n".encode("cp1250"), encoding="cp1250").market.items == ("Łódź",)


def test_a_wrong_encoding_names_the_line(refusal):
    assert "line 2" in refusal("a,b\n1,é\n".encode("cp1252"), encoding="utf-8")


@pytest.mark.parametrize("text", ["10.5,20\n12,30\n", "10,5;20\n12;30\n", "Title\n10.5,20\n12,30"])
def test_without_a_header_the_first_row_is_a_consumer(read, text):
    survey = read(text)
    assert columns(survey) == {"column1": [10.5, 12], "column2": [20, 30]}
    assert "--header" in warned(survey)


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("id,250,500\n1,5,7\n2,6,9\n", ("250", "500")),
        ("name,250,500\nAnn,5,7\nBob,6,9\n", ("250", "500")),
        (",0,1\n0,5,7\n1,6,9\n", ("0", "1")),
        (",Size,Size\nid,250,500\n1,5,7\n2,6,9\n", ("250", "500")),
    ],
)
def test_numbers_can_be_names(read, text, items):
    assert columns(read(text)) == dict(zip(items, [[5, 6], [7, 9]], strict=True))


@pytest.mark.parametrize("top", ["0,1", "2023,2024", "ten,4", "Basic,360"])
def test_a_first_row_that_could_be_either_is_asked_about(read, refusal, top):
    text = f"{top}\n5,7\n6,9\n"
    assert "--header 1" in refusal(text)
    assert list(columns(read(text, header=1))) == top.split(",")


def test_header_zero_keeps_the_first_row(read):
    assert read("0,1\n5,7\n", header=0).market.n_consumers == 2


@pytest.mark.parametrize("text", ["a\nten\n5\n6\n", "a,b\nten,six\n5,7\n6,9\n"])
def test_a_first_consumer_who_answers_in_words_is_not_the_header(refusal, text):
    assert "row 2, column 'a': 'ten'" in refusal(text)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(refusal, read):
    text = 'Title\n\na,note\n5,"x\ny"\n\n6,z\n7,z\n'
    assert "row 8, column 'a'" in refusal(text + "oops,z\n")
    assert read(text).ids.to_list() == [4, 6, 7]
    assert "1 empty row" in said(read(text))


@pytest.mark.parametrize("before", [1, 300])
def test_a_cell_too_many_is_refused(refusal, before):
    text = "a,b\n" + "5,7\n" * before + "1,250,7\n5,7\n"
    assert f"row {before + 2}:" in refusal(text, items=["a", "b"])


def test_unquoted_decimal_commas_in_every_row_are_refused(refusal):
    assert "beyond" in refusal("id,price\n1,12,5\n2,13,25\n")


def test_a_cell_too_few_is_a_blank(refusal):
    assert "row 3, column 'b'" in refusal("a,b\n5,7\n6\n8,9\n")


def test_an_open_quote_does_not_swallow_the_rest(refusal):
    assert "row 3" in refusal('a,note\n5,x\n6,"y\n7,z\n')


def test_one_column_with_decimal_commas(read, refusal):
    assert columns(read("price\n12,5\n13\n14,25\n")) == {"price": [12.5, 13, 14.25]}
    assert "--decimal" in refusal("price\n12,5\n14,25\n")
    assert columns(read("price\n12,5\n14,25\n", decimal=",")) == {"price": [12.5, 14.25]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\nx,y\n", "amounts"),
        ("10 200\n20 300\n", "spaces"),
        ('[{"a": 1, "b": 2}]', "not a table"),
        ("<html><body>1,2", "not a table"),
        (bytes(range(256)) * 4, "not text"),
        (b"\x1f\x8bjunk", "damaged"),
        (b"PK\x03\x04junk", "damaged"),
        (b"PAR1\0junk", "Parquet"),
        (b"\x93NUMPYjunk", "damaged"),
    ],
)
def test_what_is_no_survey_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content)
