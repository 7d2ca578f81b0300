from collections.abc import Callable
from pathlib import Path

import pytest

from railcp.errors import InputError
from railcp.files.cells import parse_number
from railcp.files.tables import Column, format_table, read_table

Write = Callable[[str, str], Path]
COLUMNS = (Column("train", ("tåg",), required=True), Column("length", units=("m",), required=True))


def read(path: Path) -> list[tuple[str, float | None]]:
    table = read_table(path, COLUMNS)
    values = [
        (table.text(row, "train"), table.value(row, "length", table.parse_number))
        for row in table.rows
    ]
    table.problems.raise_if_any()
    return values


@pytest.mark.parametrize(
    "text",
    [
        "train,length\n0538,1.5\nNA,\n",
        "Trains, spring\n\nLENGTH (m);Tåg;note\n1,5;0538;a, b\n;;\n;NA\n",
        'sep=;\n train ; length \n "0538" ; "1,5" \n# a remark\nNA;\n',
        'train\tlength\n="0538"\t1.5\ntrain\tlength\nNA',
        "train,length\n0538,1.5,\nNA,,\n",
    ],
)
def test_forms_of_one_table(write: Write, text: str) -> None:
    assert read(write("t.csv", text)) == [("0538", 1.5), ("NA", None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "is empty"),
        ("1,2\n", "no header row"),
        ("train,lenght\n1,2\n", "'length' is missing; is 'lenght'"),
        ("train,length,Length\n", "appears twice"),
        ("train,length (km)\n", "must be in m"),
        ("train,length\n1,2,5\n", "row 2: has 3 cells"),
        ("train,length,note\n1,2,\n1,2,5,\n", "row 3: has 4 cells"),
        ('train,length\n"1,2\n3,4\n', "row 2: a quote"),
        ("train;length\n1;1.200\n", "row 2, length: '1.200' is ambiguous"),
    ],
)
def test_refused_tables(write: Write, text: str, cause: str) -> None:
    with pytest.raises(InputError, match=cause):
        read(write("t.csv", text))


def test_problems_come_together_up_to_a_limit(write: Write) -> None:
    path = write("t.csv", "train,length\n" + "1,x\n" * 100)
    with pytest.raises(InputError) as raised:
        read(path)
    assert raised.value.problems[19:] == (
        f"{path}, row 21, length: 'x' is not a number",
        f"{path}: more problems follow these",
    )


def test_numbers() -> None:
    assert [parse_number(text) for text in ("1 200,5", "−3", ".5", "1e3")] == [1200.5, -3, 0.5, 1e3]
    assert parse_number("1,250.25") == parse_number("1.250,25") == 1250.25
    for text in ("nan", "1_0", "1 2", "1,200", "1e999"):
        with pytest.raises(ValueError, match=text):
            parse_number(text)


def test_no_text_becomes_a_formula_and_all_reads_back(write: Write) -> None:
    names = ["=1+1", "+46", "-x", "@a", "'=b", "'c", '="d"', "e;=f", 'g,"h" ,i', "j\nk"]
    text = format_table(["train", "length"], [{"train": name, "length": -1} for name in names])
    assert text.splitlines()[1:3] == ["'=1+1,-1", "'+46,-1"]
    assert '"e;=f"' in text
    assert read(write("t.csv", text)) == [(name, -1) for name in names]
