"""A form's labels give the same answers however a spreadsheet saves them, or an error that says why not."""

import pytest

from examples import receipt
from hatlekha import Template
from hatlekha.errors import InvalidData
from hatlekha_training.data.form_labels import read_form_labels

AMOUNT = {"kind": "number", "box": receipt.FIELDS[3]["box"]}
EXTRAS = [
    *(AMOUNT | {"name": name} for name in ("q1.1", "q11", "file")),
    receipt.FIELDS[6] | {"name": "ways", "multiple": True},
]


@pytest.fixture
def labels(tmp_path):
    def read(text):
        (path := tmp_path / "labels.csv").write_text(text, encoding="utf-8")
        template = Template.load(receipt.template() | {"fields": receipt.FIELDS + EXTRAS})
        return [answers for _, answers in read_form_labels(path, template)]

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("file,paid\na,FALSE\nb,TRUE\nc,\nd,Unknown", ["false", "true", "false", "unknown"]),
        ("file,date\na,12/03/2024\nb,25/03/2024", ["2024-03-12", "2024-03-25"]),
        ("file,date\na,3/12/2024\nb,3/25/2024", ["2024-03-12", "2024-03-25"]),
        ("file,date\na,12-Mar-24\nb,2024/03/12 00:00:00\nc,?", ["2024-03-12", "2024-03-12", "?"]),
        ('file,fee\na,"1,200"\nb,1.200\nc,"৳ 1,95,000"\nd,১২০৭\ne,−5', ["1200", "1200", "195000", "1207", "-5"]),
        ("file,code\na,১২০৭", ["1207"]),
        ("file;q11\na;1.200\nb;3,5\nc;1.234,50", ["1200", "3.5", "1234.50"]),
        ('file,q11\na,1.200\nb,"1,200"\nc,.5\nd,34/50\ne,25.6.20', ["1.200", "1200", "0.5", "34/50", "25.6.20"]),
        ("file,fee\na,1\nb,2\nTotal,3", ["1", "2"]),
        ("file,fee\na,1\nb,2\n,3", ["1", "2"]),
        ("file,by\na,CASH\nb,", ["cash", ""]),
        ("file,ways\na,cheque; cash", ["cash;cheque"]),
    ],
)
def test_a_column(labels, text, expected):
    assert [answer for row in labels(text) for answer in row.values()] == expected


def test_fields_with_like_names_keep_their_own_columns(labels):
    assert labels("File,q11,q1.1,field:file,FEE\na,1,2,3,4") == [{"q11": "1", "q1.1": "2", "file": "3", "fee": "4"}]
    assert labels("file,Q11\na,1") == [{"q11": "1"}]


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("file,date\na,12/03/2024", "line 2: '12/03/2024', for date, may be more than one date"),
        ("file,date\na,45363", "is not a date"),
        ("file;q11\na;1.200", "a fraction or thousands"),
        ("file,q11\na,1.2E+16", "not a plain number"),
        ("file,paid\na,perhaps", "neither true nor false"),
        ("file,by\na,card", "cash, cheque"),
        ("file,fee\n,1\nb,2", "line 2: the row names no file"),
    ],
)
def test_what_is_unclear_is_named(labels, text, hint):
    with pytest.raises(InvalidData, match=hint):
        labels(text)
