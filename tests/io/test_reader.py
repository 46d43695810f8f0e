"""Each way of saving a table gives the clean file's cells, or an error that names the place."""

import gzip
from contextlib import nullcontext

import pytest

from lgm._util.errors import DataWarning, InputError
from lgm.io._reading import Reader

CLEAN = "id,cause,fièvre,days\n007,None,Y,1.5\n008,NA,,1200.25\n009,Stroke,N,-3\n"
CELLS = {
    "id": ["007", "008", "009"],
    "cause": ["None", "NA", "Stroke"],
    "fièvre": ["Y", "", "N"],
    "days": ["1.5", "1200.25", "-3"],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Reader(**options).read(path)

    return load


SAME = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "quoted and padded": CLEAN.replace("None", ' "None" '),
    "decimal commas": EUROPEAN,
    "grouped": EUROPEAN.replace("1200", "1.200"),
    "grouped and quoted": CLEAN.replace("1200.25", '"1,200.25"'),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "sep line": "sep=;\n" + EUROPEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "rows end in a comma": CLEAN.replace("\n", ",\n").replace("days,", "days"),
}
TOLD = {
    "title": ("Deaths, by cause, 2020\n\n" + CLEAN, "skipped line 1 as a title"),
    "padded title": ("Deaths,,,\n,,,\n" + CLEAN, "skipped line 1 as a title"),
    "joined files": (CLEAN.replace("009", "id,cause,fièvre,days\n009"), "line 4 as the column"),
    "windows": (CLEAN.encode("cp1252"), "not UTF-8"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_gives_the_clean_cells(load, content):
    assert load(content).cells.to_dict("list") == CELLS


@pytest.mark.parametrize(("content", "message"), TOLD.values(), ids=TOLD)
def test_gives_the_clean_cells_and_says_how(load, content, message):
    with pytest.warns(DataWarning, match=message):
        assert load(content).cells.to_dict("list") == CELLS


@pytest.mark.parametrize(
    ("content", "guessed"),
    [
        ('"","a","b"\n"r1",1,2\n"r2",3,4\n', False),
        ("a,b\nr1,1,2\nr2,3,4\n", True),
        ('"a" "b"\n"r1" 1 2\n"r2" 3 4\n', True),
    ],
)
def test_row_names_are_not_answers(load, content, guessed):
    with pytest.warns(DataWarning, match="one name too few") if guessed else nullcontext():
        sheet = load(content)
    assert sheet.named_rows
    assert sheet.cells.to_dict("index") == {"r1": {"a": "1", "b": "2"}, "r2": {"a": "3", "b": "4"}}


@pytest.mark.parametrize("content", ["a,b\n1,2\n,\nNA,NA\n3,4\n\n", 'a\n1\n\n""\n3\n\n'])
def test_a_row_of_missing_answers_is_a_row(load, content):
    assert load(content).lines == [2, 3, 4, 5]


def test_lines_count_titles_blanks_and_wrapped_cells(load):
    with pytest.warns(DataWarning, match="title"):
        assert load('Title\na,b,c\n1,"x\ny",2\n\n3,z,4\n').lines == [3, 6]


def test_three_decimals_in_a_european_file_are_read_with_a_warning(load):
    with pytest.warns(DataWarning, match="column 'a': '1,234' was read as 1.234"):
        assert list(load("a;b\n1,234;0,5\n2;3\n").cells["a"]) == ["1.234", "2"]


def test_percentages_are_fractions_and_verbatim_columns_are_untouched(load):
    cells = load("code;b\n1,10;12,5%\n1,1;0\n", verbatim=["CODE"]).cells
    assert cells.to_dict("list") == {"code": ["1,10", "1,1"], "b": ["0.125", "0"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "line 3 has 2 cells"),
        ("a,b\n1,2\n4,5,6\n7,8\n", "line 3 has 3 cells"),
        ('a,b\n1,2\n"4,5\n7,8\n', "line 3: a quotation mark"),
        ("a,,c\n1,2,3\n", "column 2 has no name"),
        ("1.5,2,0\n4,5,6\n", "line 1 holds answers"),
        ("D1,Y,N,N\nD2,N,N,Y\n", "line 1 holds answers"),
        ("a;b\n7;1\n1,234;2\n", "line 3, column 'a': '1,234' could mean 1234 or 1.234"),
        ("a;b\n987;1\n1.234;2\n", "line 3, column 'a': '1.234' could mean"),
        ("a;b\n1.234;0,5\n2;3\n", "line 2, column 'a': '1.234' could mean"),
        ('a,b\n"1,234",0.5\n2,3\n', "line 2, column 'a': '1,234' could mean"),
        ("a,b\n5%,1\n6,2\n", "line 3, column 'a': '6' has no % sign"),
        (b"PK\x03\x04rest", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01", "not a text file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged gzip"),
    ],
)
def test_refuses_by_file_and_line(load, content, message):
    with pytest.raises(InputError, match=rf"data\.csv.*{message}"):
        load(content)
