"""Problem files, as editors really save them."""

import pytest
from sympy import Rational, exp

import symctl as sc

TEXT = 'title = "Réservoir"\n\n[given]\nA = [[-0.1]]\nB = "1"\nC = 1\nperiod = 0.30000000000000000001\n'
F = exp(-Rational(30000000000000000001, 10**21))


def load(tmp_path, content):
    path = tmp_path / "problem.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return sc.load(path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    report = load(tmp_path, TEXT.replace("\n", line_end).encode(encoding))
    assert report["F"][0] == F
    assert str(report).startswith("Réservoir")
    assert ("read as Windows-1252" in " ".join(str(report).split())) == (encoding == "cp1252")


def test_spaces_pasted_from_a_web_page(tmp_path):
    assert load(tmp_path, TEXT.replace(" ", "\N{NO-BREAK SPACE}"))["F"][0] == F


def test_keys_in_any_letter_case(tmp_path):
    assert load(tmp_path, '[Given]\ngs = "1/s"\nPeriod = 2')["G"][0] == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", r"needs a table \[given\]"),
        ('A = "1"', r"must stand below a line \[given\]"),
        ('[given]\nA = "1"\nperoid = 1', "Did you mean period"),
        ('[given]\nA = "1"\na = "2"', "given twice"),
        ('[given]\nA = "1"\n[answers]\ndetR = "1"', "Did you mean det_R"),
        ("[given]\nA = [0 1; 0 0]", "line 2.*goes in quotes"),
        ("[given]\nGs = \u201c1/s\u201d", "straight quotes"),
        ("[given]\nA = inf", "not a finite number"),
        ("[given]\nA = 2026-01-01", "holds a date"),
        (b"PK\x03\x04\x00\x00\x81", "not a text file"),
        (b" " * 1_000_001, "too large"),
    ],
    ids=range(11),
)
def test_a_file_that_cannot_be_used(tmp_path, content, message):
    with pytest.raises(sc.InputError, match=message):
        load(tmp_path, content)


def test_a_missing_file_suggests_an_example(tmp_path):
    with pytest.raises(sc.InputError, match="Did you mean oscillator"):
        sc.load("oscilator")
    with pytest.raises(sc.InputError, match="Cannot open"):
        sc.load(tmp_path)
