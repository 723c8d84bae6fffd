"""Lecture notes compile, fit their pages, keep typed text as text, and lose no file."""

import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner
from sympy import Symbol, cos, exp, sin

import symctl as sc
from symctl import T, examples, t, z
from symctl.cli import app
from symctl.library import lectures
from symctl.notes import handouts
from tests.oracle import same
from tests.plants import PLANTS

TITLE = r"50% of x_1 & \input{a} $#~^ Φ ω <b>"
# An article forgets these commands after its first title.
KEEP_TITLES = r"""\makeatletter\let\1\title\let\2\author\let\3\date\let\4\maketitle\let\5\@maketitle
\def\again{\let\title\1\let\author\2\let\date\3\let\maketitle\4\let\@maketitle\5}\makeatother"""


def has(*files):
    return shutil.which("pdflatex") and not subprocess.run(["kpsewhich", *files], capture_output=True).returncode


needs_tex = pytest.mark.skipif(not has("beamer.cls", "pgfmath.sty"), reason="pdflatex with Beamer is not installed")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def assert_compiles_and_fits(folder, source):
    (folder / "test.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "-draftmode", "test.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert [x for x in re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", done.stdout) if float(x) > 5] == []


def joined(sources):
    """Make one document of several with the same preamble, since starting LaTeX takes longer than a few pages."""
    preamble = sources[0].partition(r"\begin{document}")[0]
    bodies = (re.search(r"(?s)(\\title\{.*)\\begin\{document\}(.*)\\end\{document\}", x).groups() for x in sources)
    pages = "".join(rf"\again{title}{body}\clearpage" for title, body in bodies)
    return rf"{preamble}{KEEP_TITLES}\begin{{document}}{pages}\end{{document}}"


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("subject", ["benchmark", *examples.SUBJECTS])
def test_notes_compile_as_article_and_as_slides(subject, tmp_path):
    is_benchmark = subject == "benchmark"
    reports = [sc.derive(**x) for x in PLANTS.values()] if is_benchmark else map(sc.load, examples.names(subject))
    pages = [lectures.page(report._solution, report._look, lectures.Wishes()) for report in reports]
    assert [(page.title, page.check) for page in pages if not page.check] == []
    worked = [{section.name for section in page.sections if section.workings} for page in pages]
    assert all(x >= {"F", "G", "Gz", "det_R", "K"} for x in worked) if is_benchmark else any(worked)
    for style in (handouts.article, handouts.slides):
        assert_compiles_and_fits(tmp_path, joined([style(page) for page in pages]))


@pytest.mark.slow
@needs_tex
def test_fragments_fit_an_article_in_every_method_and_notation(tmp_path):
    problems = [
        ("Phi, h, z^-1, x[k], i, u=-Kx", {"Gs": "w^2/(s^2 + w^2)", "observer_poles": "[0, 0]"}),
        ("A_d, T_s, x_k, both", {"Gs": "1/((s + 1) (s + 2))", "period": 0.2}),
        ("decimal, R=W_c, K=L, L=K", {"F": "[0.5 1; -0.2 0.3]", "G": "[0; 1]", "H": "[1 0]", "x0": [1, 0]}),
        ("x_k, z^-1", {"f": "k a^k + sin(w t) step(k - 2)"}),
        ("x[k]", {"Fz": "(z + 1)/((z - 0.5)^2 (z^2 + z + 1))", "count": 4}),
        ("", {"Gs": "K (s + a)/(s + b)", "method": "tustin", "prewarp": "w"}),
        ("", {"poly": "z^3 + (K/2 - 2) z^2 + (1 + K/10) z - 2K/5"}),
    ]
    parts = [sc.derive(**x).with_notation(words).notes(style="fragment", methods="all") for words, x in problems]
    assert not any("NOT CONFIRMED" in part for part in parts)
    body = "\n".join([*parts, sc.transform_pairs().latex()])
    assert_compiles_and_fits(
        tmp_path, rf"\documentclass[12pt]{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )


@pytest.fixture
def titled(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(f"title = '{TITLE}'\n[given]\nGs = '1/(s + 1)'", encoding="utf-8")
    return path


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("style", ["article", "slides"])
def test_a_pdf_with_a_hostile_title_figures_pairs_and_solutions(style, titled, tmp_path):
    path = tmp_path / "my notes%.pdf"
    options = ["--solutions", "--pairs", "--figures", "response,planes", "--figures-at", "T=0.5", "--only", "F,Gz"]
    done = run("notes", titled, "-o", path, "--style", style, *options)
    assert done.exit_code == 0, done.output
    assert path.read_bytes().startswith(b"%PDF")
    assert {x.name for x in tmp_path.iterdir()} == {"problem.toml", path.name}
    assert run("notes", titled, "-o", tmp_path / "my notes%.tex", "--style", style, *options).exit_code == 0
    source = (tmp_path / "my notes%.tex").read_text()
    assert r"50\% of x\_1 \& \textbackslash{}input\{a\} \$\#" in source
    assert "{my-notes-response.pdf}" in source
    assert_compiles_and_fits(tmp_path, source)


def test_markdown_keeps_the_title_as_text_and_links_its_figures(titled, tmp_path):
    text = sc.load(titled).at(T=1).notes(tmp_path / "a.md", figures="pole-zero", only="Gz")
    assert "<b>" not in text
    assert "](a-pole-zero.png)" in text
    assert (tmp_path / "a-pole-zero.png").read_bytes().startswith(b"\x89PNG")
    assert text.count("$$") % 2 == 0


def test_without_latex_the_source_is_written_and_no_file_is_lost(monkeypatch, tmp_path):
    monkeypatch.setattr("shutil.which", lambda _: None)
    (tmp_path / "a.tex").write_text("mine")
    done = run("notes", "1/s", "-o", tmp_path / "a.pdf")
    assert done.exit_code == 2
    assert "pdflatex was not found" in done.output
    assert "a-1.tex" in done.output
    assert (tmp_path / "a.tex").read_text() == "mine"
    assert r"\begin{document}" in (tmp_path / "a-1.tex").read_text()


def test_an_exercise_sheet_has_its_solutions_only_on_request():
    report, options = sc.load("dc-motor"), {"only": "F, K", "methods": {"F": "laplace"}, "style": "markdown"}
    sheet, solved = report.notes(exercises=True, **options), report.notes(solutions=True, **options)
    for text in (sheet, solved):
        assert "1. Find the state matrix $F$. Do it by the Laplace transform.\n2. Find the dead-beat gain $K$" in text
    assert "e^{" not in sheet
    assert "Solution 1" not in sheet
    assert "### Solution 2: Dead-beat gain" in solved
    assert "1 - e^{-T}" in solved


def test_derive_shows_steps_by_the_methods_asked_for():
    done = run("derive", "oscillator", "--only", "F,K", "--by", "F=series,F=cayley-hamilton,ackermann")
    assert done.exit_code == 0
    assert all(x in done.output for x in ("By the power series:", "By the Cayley-Hamilton", "Ackermann's formula is"))
    assert re.search(r"So do all \d+ equations", done.output.replace("\n", " "))
    assert done.output.isascii()
    assert max(map(len, done.output.split("\n"))) <= 80


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.docx"], ".tex, .pdf or .md"),
        (["-o", "a.pdf", "--style", "fragment"], "cannot hold the style fragment"),
        (["--style", "poster"], "no style 'poster'"),
        (["--by", "F=magic"], "Choose from: series, laplace"),
        (["--by", "magic"], "no method for these results called 'magic'"),
        (["--by", "F=diagonalisation"], "too few eigenvectors"),
        (["--by", "L=ackermann"], "not among the results"),
        (["--figures", "response"], "need a file"),
        (["--figures", "response", "-o", "a.tex"], "needs numbers"),
        (["--notation", "Psi"], "no notation 'Psi'"),
        (["-o", "missing/a.tex"], "Cannot write"),
    ],
)
def test_bad_options_name_their_cause_and_write_nothing(arguments, message, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    done = run("notes", "1/s^2", *arguments)
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in done.output


def test_the_table_of_pairs_is_derived():
    a, w = Symbol("a"), Symbol("omega")
    pairs, decay = sc.transform_pairs(), exp(-a * T)
    assert len(pairs) == 12
    assert pairs[10].f == exp(-a * t) * sin(w * t)
    assert same(pairs[10].Fz, z * decay * sin(w * T) / (z**2 - 2 * z * decay * cos(w * T) + decay**2))
    assert same(sc.transform_pairs("6/s^4")[0].Fz, T**3 * z * (z**2 + 4 * z + 1) / (z - 1) ** 4)
    assert r"\frac{h z^{-1}}{\left(1 - z^{-1}\right)^{2}}" in sc.transform_pairs("1/s^2", notation="h, z^-1").latex()
    assert "| $" in run("notes", "--pairs", "--style", "markdown").output


def test_a_gain_ends_its_steps_in_the_digits_asked_for():
    steps = sc.derive("1/(s (s + 1) (s + 2))", period=0.5).evalf(4).steps("K")
    assert r"\approx \begin{bmatrix} -16.08 & -13.09 & -3.046" in steps.latex()
    assert str(steps).endswith("K = -q*p(F) ~ [-16.08, -13.09, -3.046]")


@pytest.mark.parametrize("method", ["ackermann", "coefficients", "canonical"])
def test_gains_come_in_decimals_by_every_method(method):
    steps = sc.derive("1/(s (s + 1) (s + 2))", period=0.5).with_notation("decimal").steps("K", method)
    assert "~ [-16.0823, -13.0895, -3.04626]" in str(steps)  # from python-control's acker


def test_a_matrix_is_told_from_a_parameter_of_its_name():
    source = sc.derive("K/(s (J s + 1))").notes(only="F, K", methods="F=diagonalisation")
    assert r"u = \mathbf{K} x" in source
    assert "K is a parameter, and also the name of a matrix." in source
    assert "E &= V^{-1} A V" in source


def test_limits_are_compared_by_size_and_in_both_directions():
    loop = sc.derive("1/(s - 1)", period=0.2, Dz=2, max_step_error=0.1, min_gain_margin=1.5)
    assert "Abs(e_inf) = 1 > 0.1" in str(loop.steps("meets_step_error"))
    assert "1/A_m = 2 >= 1.5" in str(loop.steps("meets_gain_margin"))
