"""The Markdown and LaTeX that lecturers write."""

import re

import pytest
from PIL import Image

from explorer.errors import InputError
from explorer.lessons.glossary import glossary
from explorer.lessons.lesson import Number
from explorer.lessons.reader import load_lesson, parse_lesson
from explorer.lessons.walk import play
from explorer.render.packing import html_pieces
from scripts import glossary as glossary_script
from tests.helpers import HOSTILE_TEXTS
from tests.lessons.markup import Parsed

# The text that follows begins on line 8.
START = "---\nversion: 1\ntitle: A\n---\n## B\nlink: method=pso&problem=center&step=1\n\n"


def read(text):
    """The HTML of the one page, and the notes."""
    lesson = parse_lesson(START + text, "a.md")
    (stop,) = lesson.stops
    return stop.text.html, lesson.notes


def shown(text):
    """The words, with each formula's symbols in ⟦ ⟧."""
    html, notes = read(text)
    assert not notes
    words = Parsed(re.sub(r"<math\b", "⟦<math", html).replace("</math>", "⟧")).words
    return " ".join(re.sub("[\u2061-\u2064\ufe00]", "", words).split())


@pytest.mark.parametrize(
    ("latex", "symbols"),
    [
        (r"a \le b \ge c \implies d", "a≤b≥c ⟹ d"),
        (r"\begin{aligned} a &= b \\[2pt] &= c \end{aligned}", "a=b=c"),
        (r"\begin{cases} 1 & \text{if $x$ is} \\ 0 \end{cases}", "{1if x is0"),
        (r"\begin{bmatrix} 1 & 2 \end{bmatrix}", "[12]"),
        (r"\displaystyle \tfrac12 \frac12 \big( \sum\limits_i \big)", "1212(∑i)"),
        (r"\lVert \bm x \rVert \in \mathbb R \textbf{a}", "‖𝒙‖∈ℝa"),
        (r"\operatorname*{min}_x \mbox{a}", "minxa"),
        (r"\begin{split} a &= b \end{split} \tag{3}", "a=b(3)"),
        (r"\DeclareMathOperator{\E}{E} \newcommand{\R}[1]{r_#1} \E \R{i}", "Eri"),
        ("95% + a % a comment", "95%+a"),
        (r"\BbbR \mathdefault{a} \hspace{0.5} \text{a_b}", "ℝaa_b"),  # as Matplotlib took them
    ],
)
def test_a_formula_is_set(latex, symbols):
    assert shown(f"$${latex}$$").replace(" ", "") == f"⟦{symbols}⟧".replace(" ", "")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (r"\(x^*\) to \(f^*\)", "⟦x∗⟧ to ⟦f∗⟧"),
        ("\\[\na\n- b\n\\]", "⟦a−b⟧"),
        (r"$ \sigma = 2 $ and $ x $", "⟦σ=2⟧ and ⟦x⟧"),
        (r"2$\sigma$, about 10$^{-3}$, $\pm$5", "2⟦σ⟧, about 10⟦−3⟧, ⟦±⟧5"),
        ("So\n\\begin{align}\na &= b \\label{e}\n\\end{align}\nby \\eqref{e}", "So ⟦a=b(1)⟧ by ⟦(1)⟧"),
        ("> $$\n> a\n> $$", "⟦a⟧"),
        ("```math\na\n```", "⟦a⟧"),
        ("$5 and $12", None),
        ("$5-$10, $5 + $12 = $17", None),
        ("5 $ + 12 $", None),
        ("5\xa0$ + 12\xa0$", "5 $ + 12 $"),
        ("3$/4$", None),
        ("US$5 or US$ 7", None),
        (r"$\text{5% of it}$", "⟦5% of it⟧"),
        (r"$5 for $x$, \$x\$", "$5 for ⟦x⟧, $x$"),
        (r"\[1\] \(see above\) `$x$ <!-- a -->`", "[1] (see above) $x$ <!-- a -->"),
        ("a <!-- $\\no$\n## C\nlink: d -->\nb", "a b"),
        ("| a | b |\n|---|--:|\n| $P(A|B)$ | 2 |", "a b ⟦P(A|B)⟧ 2"),
        ("```python\n# a comment\nlink: $x$\n## b\n```", "# a comment link: $x$ ## b"),
        ("### Derivation\n\nunit: none is needed", "Derivation unit: none is needed"),
    ],
)
def test_text_is_read_as_it_was_meant(typed, words):
    assert shown(typed) == (words or typed)


def test_rows_stay_rows_and_tables_tables():
    assert "line 10: This row has more cells" in read("a | b\n-|-\n1 | $x$ | 3")[1][0]
    assert read(r"$$a \\ b$$")[0].count("<mtr>") == 2
    assert {"table", "th", "pre", "code"} <= Parsed(read("|a|\n|-|\n|b|\n\n~~~\nc\n~~~")[0]).tags


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("<script>alert(1)</script>", "HTML such as '<script>'"),
        ("![a](http://example.invalid/a.png)", "nothing|only when"),
        ("[a](notes.pdf)", "must begin with https://"),
        (r"\(\thetta\)", r'Unknown command "\\thetta"'),
        (r"$\genfrac{(}{)}{0}{0}{a}{b}$", "shown as typed"),  # Matplotlib set it, so the file must open
        (r"\(x^2", "in no complete formula"),
        (r"\textbf{a}", "in no complete formula"),
        ("$x = y", "begins or ends no formula"),
        ("<!-- a", "no closing -->"),
        ("a[^1]", "footnote"),
    ],
)
def test_what_is_not_set_is_shown_and_named_with_its_line(typed, cause):
    html, (note,) = read(f"$$\na\n$$\n{typed}")
    assert re.match(f"a.md, line 11: .*({cause})", note)
    assert (
        re.search(r"\w+", typed)[0] in Parsed(html).words and not {"script", "img", "a"} & Parsed(html).tags
    )


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"\def\a#1{\a{#1#1}}\a x", "2,000 characters"),
        (r"\def\a{\b}\def\b{\a}\a", "calls itself"),
        (r"\gdef\a{\sqrt{\a}}\a", "not known in this form"),
        ("{" * 900 + "}" * 900, "nested too deeply"),
        (r"\eqref{later}", "has that label"),
    ],
)
def test_a_formula_without_an_end_is_refused(latex, cause):
    with pytest.raises(InputError, match=f"line 9: .*{cause}"):
        read(f"a\n${latex}$")


@pytest.mark.parametrize(
    "typed",
    [
        HOSTILE_TEXTS[0],
        "[a](javascript:alert(1)) <javascript:alert(1)> [b](data:text/html,c)",
        r'$\text{a" onload="b><c}$ \(a \label{b" onload="c}\)',
        '[a](http://example.invalid/"onload="b) ![" onload="](a)',
        "\ue0000\ue001 &#xe000;7&#xe001;",
    ],
)
def test_no_text_becomes_a_script(typed):
    html = read(typed)[0]
    assert not {"script", "img", "onload", "onerror"} & Parsed(html).tags
    assert all(target.startswith("http") for target in re.findall('href="([^"]*)', html))


def test_a_link_opens_beside_the_lesson():
    html = read(
        "[a](https://example.invalid/a_b) [c][d] https://example.invalid/e.\n\n[d]: http://example.invalid"
    )[0]
    targets = re.findall('<a href="([^"]*)" target="_blank" rel="noopener noreferrer">', html)
    assert targets == ["https://example.invalid/a_b", "http://example.invalid", "https://example.invalid/e"]


def test_images_come_from_beside_the_lesson_and_from_nowhere_else(tmp_path):
    (folder := tmp_path / "lesson").mkdir()
    for path in (tmp_path / "outside.png", folder / "my plot.png"):
        Image.new("RGB", (2, 2)).save(path)
    names = ["my%20plot.png", "../outside.png", "a.md", "gone.png", "https://example.invalid/a.png"]
    (folder / "a.md").write_text(START + "\n".join(f"![$x$]({name})" for name in names))
    notes = []
    html = load_lesson(str(folder / "a.md"), note=notes.append).stops[0].text.html
    assert re.findall(r'<img src="(data:image/png);base64,[^"]+" alt="(.*?)">', html) == [
        ("data:image/png", "$x$")
    ]
    causes = ["9: .*lesson's folder", "10: .*not a PNG", "11: .*Cannot read", "12: .*another host"]
    assert all(re.search(f"line {cause}", note) for cause, note in zip(causes, notes, strict=True))


def test_a_header_may_have_other_programs_keys_and_the_title_may_be_a_heading():
    header = (
        "---\nversion: 1\nauthor:\n  - A\n  - B\ntags: [c]\nfig-width: 3\nsummary: >\n  Two\n  lines\n---\n"
    )
    lesson = parse_lesson(
        f"{header}# Title\nFirst.\n## B\nlink: method=pso&problem=center\n\nSecond.", "a.md"
    )
    assert (lesson.title, lesson.author, lesson.summary) == ("Title", "A, B", "Two lines")
    assert lesson.stops[0].text.html.split() == ["<p>First.</p>", "<p>Second.</p>"]


def test_an_algorithms_lines_name_their_phases():
    box = "### Algorithm 1\n\n1. Draw $\\{x\\}$. {release}\n2. Repeat:\n   1. Move. {fly, end}\n\nAfter {it}"
    stop = parse_lesson(START + box, "a.md").stops[0]
    inside, after = stop.text.html.split("</div>")
    assert stop.has_algorithm and re.findall('data-phases="(.*?)"', inside) == ["release", "fly,end"]
    assert "release}" not in inside and "After {it}" in after
    with pytest.raises(InputError, match=r"line 12: .*Did you mean 'fly'"):
        read(box.replace("fly", "flyy"))


QUESTION = "### Question\nanswer: −0.7\ntolerance: 0.1\nunit: m\n\nHow far?\n\n### Because\nSo."


def test_a_numeric_question_has_a_tolerance_and_leaves_the_run_where_it_is():
    (played,) = play(parse_lesson(START + QUESTION, "a.md"))
    number = played.stop.prediction.number
    assert (str(number), played.reveal, played.stop.hides_future) == ("−0.7 ± 0.1 m", 1, False)
    assert [number.accepts(x) for x in (-0.8001, -0.8, -0.6, -0.5999)] == [False, True, True, False]
    relative = parse_lesson(START + QUESTION.replace("0.1", "10 %"), "a.md").stops[0].prediction.number
    assert (relative.tolerance, str(Number(1e6, 2e4))) == (pytest.approx(0.07), "1000000 ± 20000")


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("−0.7", "a", "line 9: .*not a number"),
        ("tolerance: 0.1\n", "", "line 8: tolerance is missing"),
        ("0.1", "-1", "line 10: .*negative"),
        ("0.1\nunit: m", "1%\nunit: %", "line 10: .*unclear"),
        ("far?", "far?\n- [x] a\n- [ ] b", "line 8: .*one of these"),
    ],
)
def test_a_mistake_in_a_numeric_question_is_named(right, wrong, cause):
    with pytest.raises(InputError, match=cause):
        read(QUESTION.replace(right, wrong))


def test_the_font_travels_only_with_a_formula():
    plain, formula = (html_pieces(read(text)[0]) for text in ("x", "$x$"))
    assert [piece.kind for piece in plain] == ["json"]
    assert formula[-1].content.startswith(b"wOF2") and formula[-1].size < 80_000


def test_the_manual_has_the_glossary_and_no_spelling_has_two_meanings():
    assert glossary_script.PAGE.read_text(encoding="utf-8") == glossary_script.page()
    spellings = [word for term in glossary() for word in (term.name, *term.also)]
    assert len(spellings) == len(set(spellings))
