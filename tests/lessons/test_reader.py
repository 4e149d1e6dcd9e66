import codecs
import random
import re

import numpy as np
import pytest

from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.lessons.draft import with_stop
from explorer.lessons.reader import decode_lesson, parse_lesson
from explorer.lessons.text import as_typed
from explorer.lessons.walk import play
from explorer.problems.own import formula_problem
from explorer.scenes.moment import Moment, View
from explorer.storage.links import to_query
from tests.helpers import HOSTILE_TEXTS, ROOT, named_problem, new_run
from tests.lessons.markup import Parsed

LESSON = r"""---
version: 1
title: Swarms: a first look
---

## Guess
link: http://localhost:5006/app?method=aims&problem=holder-table&set.samples=40&page=explore
at: temper 2
point: 5, −5: here
point: chart

Some **text**,
with $\theta^2$ in it.

### Predict
then: end

Which?

- [ ] This
- [x] That, at
  length

### Because

So.

## Click
link: method=aims&problem=holder-table&set.samples=40&step=1

### Predict
then: move
place: optimum
within: 0.05

Where?

### Because
There.

## Turn
link: method=aims&problem=holder-table&set.samples=40&step=end
sliders: samples, ess_share

### Challenge
goal: calls <= 3,000
goal: optima ≥ 1
"""


def test_every_part_of_a_file_is_read():
    lesson = parse_lesson(LESSON, "folder/03 My_swarms.md")
    guess, click, turn = lesson.stops
    assert (lesson.name, lesson.title, lesson.picture) == ("my-swarms", "Swarms: a first look", "aims")
    assert (guess.part, guess.flags[0].label, guess.flags[0].points.tolist()) == (
        "chart",
        "here",
        [[0.75, 0.25]],
    )
    assert (tuple(each.html for each in guess.prediction.choices), guess.prediction.right) == (
        ("This", "That, at\nlength"),
        1,
    )
    assert "<strong>text</strong>" in guess.text.html and "<math" in guess.text.html
    assert click.prediction.is_hit((0.9, 0.97), (0, 1)) and not click.prediction.is_hit((0.9, 0.9), (0, 1))
    assert list(map(str, turn.challenge.goals)) == ["Model calls: at most 3,000", "Optima found: at least 1"]


def test_stops_find_their_steps_in_one_shared_run():
    guess, click, turn = play(parse_lesson(LESSON, "a.md"))
    run = guess.moment.run
    assert run is click.moment.run is turn.moment.run
    assert (guess.moment.frame.phase, guess.moment.frame.iteration, guess.reveal) == ("temper", 2, run.last)
    assert (click.moment.step, click.reveal, turn.moment.step) == (1, 3, run.last)
    with pytest.raises(InputError, match="line 6, at: the run ends before it comes to temper 99"):
        play(parse_lesson(LESSON.replace("temper 2", "temper 99"), "a.md"))


def test_a_challenge_judges_only_a_finished_run_that_keeps_to_its_sliders():
    stop = parse_lesson(LESSON, "a.md").stops[2]
    run, calls = stop.link().replay().run, stop.challenge.goals[0]
    assert calls.is_met(run) and not calls.is_met(run.branch(2, {}))
    assert not calls.is_met(run.branch(0, {"samples": 400}).advance())
    assert stop.strays(run.branch(0, {"samples": 400})) == {}
    assert stop.strays(run.branch(0, {"samples": 400, "polish": False})) == {"polish": False}
    assert stop.strays(new_run("aims", "holder-table", seed=3, samples=40)) == {"seed": 3}


@pytest.mark.parametrize(
    ("right", "wrong", "line", "cause"),
    [
        ("---\nversion", "version", 1, "begins with a line ---"),
        ("version: 1", "author: me\nversion: 2", 3, "version 1, not '2'"),
        ("version: 1\n", "", 1, "version is missing"),
        ("title:", "titel:", 3, "Did you mean 'title'"),
        ("look\n---", "look", 5, "header ends with a line ---"),
        ("## Guess", "link: a\n## Guess", 6, "belongs to no page"),
        ("method=aims", "method=aim", 7, "Did you mean 'aims'"),
        ("samples=40", "samples=-4", 7, "set.samples"),
        ("samples=40", "samples=40&seed=1&seed=2", 7, "'seed' twice"),
        ("&problem=holder-table", "", 7, "a method and a problem"),
        ("page=explore", "step=3", 8, "has a step already"),
        ("at: temper", "at: tempr", 8, "Did you mean 'temper'"),
        ("5, −5", "5, 5, 5", 9, "one number for each"),
        ("5, −5", "5, 50", 9, "runs from -10 to 10"),
        ("5, −5", "5, nan", 9, "not a number"),
        ("point: chart", "point: charts", 10, "Did you mean 'chart'"),
        ("point: chart", "at: end", 10, "already, on line 8"),
        ("point: chart", "show: failure", 10, "only the isolated buildings"),
        ("point: chart", "show: spread", 10, "no uncertain input"),
        ("in it.", "in it.\nshow: spread", 14, "before the text"),
        (r"\theta^2", r"\thetta", 13, "Unknown command"),
        ("So.", "So\n\n$$x^$$", 28, "cannot be set"),
        ("### Predict", "### Predikt", 15, "A heading is"),
        ("then: end\n", "", 15, "then is missing"),
        ("[ ] This", "[x] This", 20, "the right one alone"),
        ("### Because\n\nSo.", "So.", 24, "under ### Because"),
        ("### Because\nThere.", "", 31, "a reason"),
        ("within: 0.05", "within: 5", 34, "between 0 and 1"),
        ("sliders: samples, ess_share\n", "", 41, "names the settings"),
        ("ess_share", "share", 43, "Unknown setting"),
        ("calls <= 3,000", "calls = 3000", 46, "not a goal"),
        ("calls <= 3,000", "gap <= 1,000", 46, "not a number"),
        ("optima ≥ 1", "optima ≥ 1\n### Predict", 48, "one ### Predict, ###"),
    ],
)
def test_a_mistake_is_named_with_its_line(right, wrong, line, cause):
    with pytest.raises(InputError, match=f"^a.md, line {line}: .*{re.escape(cause)}"):
        parse_lesson(LESSON.replace(right, wrong, 1), "a.md")


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + LESSON.replace("\n", "\r\n").encode(),
        LESSON.encode("utf-16"),
        ("\n" + LESSON.replace("\n", "  \n")).encode(),
        re.sub(r"(?m)^(#.*|link.*)$", r"\1\n", LESSON).replace("version: 1", 'Version : "1"').encode(),
    ],
    ids=["windows", "utf-16", "spaces", "formatted"],
)
def test_a_file_as_editors_save_it_is_the_same_lesson(content):
    def meaning(lesson):
        return [(stop.title, stop.run_key, stop.start.at, stop.part, stop.sliders) for stop in lesson.stops]

    assert meaning(decode_lesson(content, "a.md")) == meaning(parse_lesson(LESSON, "a.md"))


def test_any_damage_gives_a_lesson_or_a_message_with_a_line():
    rng, refused = random.Random(0), 0
    for _ in range(300):
        letters, place = list(LESSON), rng.randrange(len(LESSON))
        letters[place : place + rng.choice([0, 1, 30])] = rng.choice(
            ["", "\n", ":", "#", "&", "9" * 5000, "\x85"]
        )
        try:
            parse_lesson("".join(letters), "a.md")
        except InputError as error:
            refused += 1
            assert re.match(r"a.md, line \d+: ", str(error))
    assert 50 < refused < 300


@pytest.mark.parametrize(
    "plain",
    [
        *HOSTILE_TEXTS,
        "## a",
        "- a",
        "1. a",
        "link: a",
        "a *b* `c` \\",
        "---",
        "> a",
        "[a](b) &lt; ~~c~~ <!-- d -->",
    ],
)
def test_a_caption_in_a_draft_reads_as_it_did(plain):
    stop = parse_lesson(
        f"{LESSON.partition('## Click')[0].partition('Some')[0]}{as_typed(plain)}", "a.md"
    ).stops[0]
    assert Parsed(stop.text.html).words.strip() == plain


def test_added_steps_open_again_as_they_were():
    tree = Tree.of(
        new_run("pso", formula_problem(named_problem(HOSTILE_TEXTS[0])), particles=5).advance(through=2)
    )
    tree.branch(1, {"inertia": 0.3})
    tree.step, view = tree.run.advance(through=3).last, View(pair=(0, 2), picked=(0.0, 0.25, 1.0))
    moment = Moment(tree.run, 3, view)
    source = with_stop(with_stop("", moment, to_query(tree, view)), moment, to_query(tree, view), "spread")
    first, second = play(parse_lesson(source, "a.md"))
    assert first.moment.view == view and second.moment.view.large == "model"
    assert np.array_equal(first.moment.shown.cloud.samples.points, moment.shown.cloud.samples.points)
    assert Parsed(first.stop.text.html).words.strip() == moment.frame.caption


def test_the_manuals_example_plays():
    source = (ROOT / "docs" / "lessons.md").read_text().partition("```markdown\n")[2].partition("```")[0]
    guess, loop, turn = play(parse_lesson(source, "a.md"))
    assert loop.moment.view.large == "why" and loop.stop.has_algorithm
    assert guess.reveal > guess.moment.step and turn.stop.challenge


@pytest.mark.parametrize("start", ["app?#", "app#", "app?colors=dark#"])
def test_the_link_may_follow_a_hash_as_in_a_long_address(start):
    source = f"---\nversion: 1\ntitle: A\n---\n## B\nlink: http://localhost/{start}method=pso&problem=center&seed=3"
    assert parse_lesson(source, "a").stops[0].start.recipe.seed == 3
