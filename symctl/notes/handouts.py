"""Lecture notes as a whole: a fragment, an article, slides or Markdown, and the run of LaTeX that makes a PDF."""

import re
import shutil
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from symctl.errors import CannotDeriveError
from symctl.notes.displays import Paper
from symctl.notes.documents import Block, LatexDocument, MarkdownDocument
from symctl.notes.page import Page

_ARTICLE = Paper(90, 44)
_SLIDES = Paper(78, 14, is_slide=True)
_MARKDOWN = Paper(80, 36)
_MAX_FRAME = 150  # lines of source; TeX cannot measure a much longer frame before it breaks it


def _comment(page: Page) -> list[str]:
    """What was checked is for the author, and not for the page."""
    return [re.sub(r"[^ -~]", " ", line) for line in str(page.check).split("\n")] if page.check is not None else []


def _packages(page: Page) -> list[str]:
    return ["amsmath", *["graphicx"] * bool(page.figures)]


def fragment(page: Page) -> str:
    lines = [f"This needs {' and '.join(_packages(page))}.", *_comment(page)]
    return "\n".join([*(f"% {line}" for line in lines), LatexDocument(replace(page, check=None)).render()])


def _whole(page: Page, preamble: list[str], title: str, body: list[str]) -> str:
    title = rf"\title{{{title}}}" "\n" r"\author{}" "\n" r"\date{}"
    comments = (f"% {line}" for line in _comment(page))
    return "\n".join([*comments, *preamble, title, r"\begin{document}", "", "\n\n".join(body), "", r"\end{document}"])


def article(page: Page) -> str:
    document = LatexDocument(page, _ARTICLE)
    preamble = [r"\documentclass[a4paper]{article}", r"\usepackage[margin=25mm]{geometry}"]
    preamble += [rf"\usepackage{{{name}}}" for name in _packages(page)]
    preamble += [r"\setlength{\parindent}{0pt}", r"\setlength{\emergencystretch}{3em}", r"\raggedbottom"]
    opening = [r"\maketitle"] * bool(page.title.strip())
    return _whole(page, preamble, document.typed(page.title), [*opening, document.body()])


def slides(page: Page) -> str:
    document = LatexDocument(page, _SLIDES)
    preamble = [
        r"\documentclass[10pt,aspectratio=169]{beamer}",
        r"\usefonttheme[onlymath]{serif}",
        r"\setbeamertemplate{navigation symbols}{}",
        r"\setbeamertemplate{frametitle continuation}[from second]",
        r"\allowdisplaybreaks",
        r"\splitmaxdepth=0pt % so that a tall formula does not hang over the foot of a slide",
    ]
    opening = [r"\frame{\titlepage}"] * bool(page.title.strip())
    frames = [frame for block in document.blocks() for frame in _frames(block)]
    return _whole(page, preamble, rf"\texorpdfstring{{{document.typed(page.title)}}}{{}}", [*opening, *frames])


def _frames(block: Block) -> list[str]:
    """Beamer breaks a frame into slides itself. A very long one is first cut between its rows."""
    frames: list[list[str]] = [[]]
    is_in_display = False
    for line in (x for part in block.parts if part for x in part.split("\n") if "begingroup" not in x != r"\endgroup"):
        if len(frames[-1]) > _MAX_FRAME and is_in_display and (end := re.search(r" \\\\(\[1ex\])?$", frames[-1][-1])):
            frames[-1][-1:] = [frames[-1][-1][: end.start()], r"\end{align*}"]
            frames.append([r"\begin{align*}"])
        elif len(frames[-1]) > _MAX_FRAME and frames[-1][-1] in (r"\end{align*}", r"\end{center}"):
            frames.append([])
        frames[-1].append(line)
        is_in_display = line == r"\begin{align*}" or (is_in_display and line != r"\end{align*}")
    opening = rf"\begin{{frame}}[t,allowframebreaks=0.93]{{{block.heading}}}"
    return ["\n".join([opening, *lines, r"\end{frame}"]) for lines in frames]


def markdown(page: Page) -> str:
    comments = (f"<!-- {re.sub('-+', '-', line).replace('>', ' ')} -->" for line in _comment(page))
    return "\n\n".join([MarkdownDocument(replace(page, check=None), _MARKDOWN).render(), *comments])


STYLES: dict[str, Callable[[Page], str]] = {x.__name__: x for x in (article, slides, fragment, markdown)}


def compiled(source: str, files: Mapping[str, bytes]) -> bytes:
    """Return the PDF that pdflatex makes of a document, with some files beside it."""
    if not (program := shutil.which("pdflatex")):
        raise CannotDeriveError("A PDF needs LaTeX, and pdflatex was not found. Install TeX Live or MiKTeX.")
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, data in {**files, "notes.tex": source.encode()}.items():
            (folder / file).write_bytes(data)
        command = [program, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "notes.tex"]
        run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if run.returncode or not (folder / "notes.pdf").exists():
            cause = re.search(r"^! (.*)", run.stdout.decode(errors="replace"), re.MULTILINE)
            raise CannotDeriveError(
                f"pdflatex stopped: {cause[1].strip().rstrip('.') if cause else 'it gave no reason'}."
            )
        return (folder / "notes.pdf").read_bytes()
