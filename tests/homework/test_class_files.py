"""Class files, as they are really saved, and the marks that come of them."""

import csv
import datetime
import io
import time
import zipfile

import openpyxl
import pytest
from click.testing import CliRunner

import symctl as sc
from symctl.cli import app
from symctl.homework import grading
from symctl.homework.roster import Columns, Entry, read_roster
from symctl.notes.notation import Notation
from symctl.reading import sheets

MASS = sc.load("double-integrator")
ROWS = [["Name", "F", "det R"], ["Zoë", "[1, T;\n0, 1]", "-T^3"], ["=A1", "", "0,5"]]


def roster(tmp_path, content, mapped=(), parameters=()):
    path = tmp_path / "class"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(str(path), Columns(MASS._problem, mapped, parameters))


def as_csv(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(*tables, formats=()):
    book = openpyxl.Workbook()
    for rows in tables:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for place, style in formats:
        sheet[place].number_format = style
    book.save(file := io.BytesIO())
    return file.getvalue()


def grade(tmp_path, rows, *options, problem="double-integrator", output="marks.csv"):
    (tmp_path / "class.csv").write_text(as_csv(rows), encoding="utf-8")
    return CliRunner().invoke(
        app, ["grade", problem, str(tmp_path / "class.csv"), "-o", str(tmp_path / output), *options]
    )


def marks(tmp_path):
    with (tmp_path / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_delimiters_titles_empty_rows_and_repeated_headers(tmp_path, encoding, delimiter):
    rows = [["Sheet 3: F, K"], [], ROWS[0], ROWS[1], ["", "", ""], ROWS[0], ROWS[2], []]
    found = roster(tmp_path, as_csv(rows, delimiter=delimiter).encode(encoding))
    assert [found.header, *found.rows] == ROWS
    assert found.answers == {"F": 1, "det_R": 2}
    assert ("Windows-1252" in found.remarks[0]) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("sep=;\nName;F\nA;1,5\n", [["A", "1,5"]]),
        ("Name,F\rA,1\rB,2", [["A", "1"], ["B", "2"]]),
        ('Name, F\nA, "[1, 2]"\n', [["A", "[1, 2]"]]),
        ("Name,F\nA,[1, T; 0, 1]\nB\n", [["A", "[1, T; 0, 1]"], ["B", ""]]),
        ('Name,F\nA,"[1\nB,2\nC,"[3, 4]"\n', [["A", '"[1'], ["B", "2"], ["C", "[3, 4]"]]),
        ("F\n[1, T; 0, 1]\n", [["[1, T; 0, 1]"]]),
        (b"Name,F\n\xff" + "éèê,\u2212\u03c0".encode(), [["\ufffdéèê", "\u2212\u03c0"]]),
        ("Name,F,,\nA,1,,\n", [["A", "1"]]),
    ],
)
def test_no_row_of_an_untidy_file_is_lost(tmp_path, text, rows):
    assert roster(tmp_path, text).rows == rows


def test_a_row_with_too_many_cells_is_kept_but_not_guessed_at(tmp_path):
    found = roster(tmp_path, "Name,poles,F\nA,1,1,[1 T; 0 1]\n")
    assert found.rows == [["A", "1", "1", "[1 T; 0 1]"]]
    (entry,) = found.entries()
    assert not entry.answers
    assert "4 cells, but the header has 3" in dict(entry.faults)["F"]


def test_a_workbook_is_read_as_it_was_typed(tmp_path):
    header = ["Id", "det_R", "det_O"]
    second = [["Title"], header, [7, 0.67, "=-1/T^2"], [8, 0.1 + 0.2, datetime.date(2026, 1, 2)]]
    book = as_xlsx([["Notes"]], [header, [6, 1, None]], second, formats=[("B3", "0.000"), ("A3", "000")])
    found = roster(tmp_path, book)
    assert found.rows == [["6", "1", ""], ["007", "0.670", "=-1/T^2"], ["8", "0.3", "2026-01-02"]]
    _, formula, date = found.entries()
    assert dict(formula.answers)["det_O"] == "-1/T^2"
    assert "made a date of it" in dict(date.faults)["det_O"]
    assert "left out" in found.remarks[0]


def bomb():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", " " * 5000)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("Name,F\n", {}, "no row below"),
        ("Name,Response 1\nA,1", {}, '--column "F=Response 1"'),
        ("Name,Response 1\nA,1", {"mapped": ["F=Respons 1"]}, "Did you mean Response 1"),
        ("Name,Response 1\nA,1", {"mapped": ["Fz=Response 1"]}, "no result 'Fz'"),
        ("Name,F\nA,1", {"parameters": ["a"]}, "no parameter 'a'"),
        ("F,f\n1,2", {}, "both headed F"),
        (b"\xd0\xcf\x11\xe0", {}, "old or encrypted Excel"),
        (as_xlsx(ROWS)[:900], {}, "damaged"),
        (bomb(), {}, "unpacked"),
        ("F\n" * 600, {}, "limit is 1,000 bytes"),
    ],
    ids=range(11),
)
def test_a_class_file_that_cannot_be_used(tmp_path, monkeypatch, content, options, message):
    monkeypatch.setattr(sheets, "MAX_BYTES", 1000)
    monkeypatch.setattr(sheets, "_MAX_UNPACKED", 4000)
    with pytest.raises(sc.InputError, match=message):
        roster(tmp_path, content, **options)


def test_a_moodle_export_is_marked(tmp_path):
    rows = [
        ["Surname", "Grade/10.00", "Response 1", "Response 2", "Response 3"],
        ["Åberg", "-", "'-T^3", "[1/T^2, 3/(2T)]", "text"],
        ["=HYPERLINK(1)", "-2.5", "-", "[1/T^2, 3/(2T)]", "a;=1+1"],
        [" @x", "+1+1", "9^9^9", "-[1.00/T^2;1.50/T]", "\t=1"],
    ]
    done = grade(tmp_path, rows, "--column", "det_R=Response 1", "--column", "Response 2=K")
    assert done.exit_code == 1
    assert "2  K      feedback_sign" in done.stdout
    assert "Not marked, since no --column says what they hold: Response 3" in done.stdout
    assert "Marked 3 of 3 students" in done.stderr
    found = marks(tmp_path)
    assert list(found[0]) == [*rows[0], "det_R verdict", "det_R feedback", "K verdict", "K feedback", "score"]
    assert [(x["det_R verdict"], x["K verdict"], x["score"]) for x in found] == [
        ("correct", "wrong", "1"),
        ("blank", "wrong", "0"),
        ("unreadable", "correct", "1"),
    ]
    assert "u = K x" in found[0]["K feedback"]
    assert [x["Surname"] for x in found] == ["Åberg", "'=HYPERLINK(1)", "' @x"]
    assert [x["Grade/10.00"] for x in found] == ["-", "-2.5", "'+1+1"]
    assert [x["Response 3"] for x in found] == ["text", "a; =1+1", "'\t =1"]


def test_each_student_may_have_values_of_their_own_and_a_workbook_holds_no_formula(tmp_path):
    rows = [["id", "pole", "poles"], ["=1", "2", "e^(-2T)"], ["b", "0,5", "e^(-2T)"], ["c", "", "1"], ["d", "n/a", "1"]]
    grade(tmp_path, rows, "--parameter", "a=pole", problem="1/(s + a)", output="marks.xlsx")
    _, *found = openpyxl.load_workbook(tmp_path / "marks.xlsx").active.iter_rows()
    assert [row[3].value for row in found] == ["correct", "wrong", "unreadable", "unreadable"]
    assert (found[0][0].value, found[0][0].data_type, found[0][5].value) == ("=1", "s", 1)
    assert "no value for a" in found[2][4].value
    assert "not a number" in found[3][4].value


@pytest.mark.parametrize(
    ("output", "message"), [("class.csv", "overwrite"), ("m.txt", ".csv or"), ("a/m.csv", "Cannot write")]
)
def test_marks_that_could_not_be_written_are_refused_before_the_marking(tmp_path, output, message):
    done = grade(tmp_path, ROWS, output=output)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_an_interrupted_run_leaves_the_old_marks(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    (tmp_path / "marks.csv").write_text("old")
    monkeypatch.setattr(grading, "marked", interrupted)
    assert grade(tmp_path, ROWS).exit_code == 130
    assert sorted(x.name for x in tmp_path.iterdir()) == ["class.csv", "marks.csv"]
    assert (tmp_path / "marks.csv").read_text() == "old"


class Stuck(str):
    """Stands for an answer that keeps a worker in one long call, which only ending the worker can stop."""

    def strip(self, *_):
        time.sleep(1000)


@pytest.mark.slow
def test_a_worker_that_is_stuck_is_ended_and_costs_one_answer(monkeypatch):
    monkeypatch.setattr(grading, "SECONDS", 0)
    entries = [Entry((), (("F", "[1 T; 0 1]"), ("det_O", answer)), ()) for answer in (Stuck("1"), "T")]
    task = grading.Task(MASS._solution, Notation(), 3, False, ("F", "det_O"), 0)
    found = dict(grading.marked(task, entries))
    assert [[found[x][name].status for name in task.names] for x in entries] == [
        ["correct", "unreadable"],
        ["correct"] * 2,
    ]
