"""The short cut for long files never changes what is read, said or refused."""

import numpy as np
import pytest

from geopricing import InputError
from geopricing.tables import bulk
from tests.tables.helpers import columns, csv

RANDOM = np.random.default_rng(3)
CENTS = RANDOM.integers(0, 9999, (2, 1200))
TEXT = csv(id=range(1200), a=CENTS[0] / 100, town=["Rome"] * 1200, b=CENTS[1] // 100)
ENDINGS = [
    "",
    "\n\n",
    "1200,1.250,Oslo,1.250\n",
    '1200,"1,5",Oslo,3\n',
    '1200, 5 ,"Oslo, NO", 3\n',
    "1200,,Oslo,3\n",
    "1200,ten,Oslo,3\n",
    "1200,inf,Oslo,3\n",
    "1200,5,Oslo\n",
    "1200,5,5,Oslo,3\n",
    '1200,5,"Oslo,3\n1201,5,Oslo,3\n',
    ",,,\n1200,5,Oslo,3\n",
    "id,a,town,b\n1200,5,Oslo,3\n",
    "Total,5,,3\n",
    f",{CENTS[0].sum() / 100},,{(CENTS[1] // 100).sum()}\n",
    "Source: our panel\n",
]


def outcome(read, text):
    try:
        survey = read(text)
    except InputError as error:
        return str(error)
    return columns(survey), survey.ids.to_list(), survey.notes


def with_decimal_commas(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        *(TEXT + ending for ending in ENDINGS),
        *(with_decimal_commas(TEXT) + ending for ending in ("", "1200;1.250;Oslo;3\n")),
        "Title\n\n" + TEXT,
        '"Title\non two lines"\n' + TEXT,
        TEXT.partition("\n")[2],
        TEXT.replace("\n7,", "\n\n7,"),
        TEXT.replace("\n", ",\n"),
        TEXT.replace("\n", "\n00").removesuffix("00"),
    ],
    ids=lambda text: repr(text[:8] + text[-20:]),
)
def test_long_files_read_the_same_either_way(read, monkeypatch, text):
    usual = outcome(read, text)
    monkeypatch.setattr(bulk, "TOP_BYTES", 5000)
    assert outcome(read, text) == usual


@pytest.mark.parametrize("text", [TEXT, "Title\n\n" + TEXT, with_decimal_commas(TEXT)], ids=len)
def test_clean_files_take_the_short_cut(read, monkeypatch, text):
    tables, extend = [], bulk.extend
    monkeypatch.setattr(bulk, "TOP_BYTES", 5000)
    monkeypatch.setattr(bulk, "extend", lambda *arguments: tables.append(extend(*arguments)))
    read(text)
    assert len(tables[0]) == 1200
