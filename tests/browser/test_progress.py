"""The app remembers a student's place and answers. test_site.py covers the same on a static site."""

from playwright.sync_api import expect

from tests.browser.test_site import LESSON, on, saved


def test_the_app_remembers_her_place_and_answers_until_a_page_is_edited(tab):
    def open_lesson(source):
        return (
            tab.open("method=pso&page=lessons", None)
            .sees("Open a lesson file")
            .upload("swarm.md", source.encode())
        )

    source = LESSON.replace("![A square](square.png)", "")
    on(on(open_lesson(source), "Choose", 1).press("Yes"), "Choose", 3)
    on(tab.press("Page 4: Turn"), "Turn", 5).type("particles", 3).sees("You solved this with Particles")
    on(tab.press("Page 3: Count"), "Count", 2).page.get_by_label("Your answer").fill("2")
    tab.press("Check").sees("3 of 4 tasks done")

    on(open_lesson(source.replace("Do they gather?", "Do they part?")), "Count", 2).sees("You answered 2.")
    assert [(row["page"], row["answer"], row["result"]) for row in saved(tab)] == [
        ("1", "", "not answered"),
        ("2", "", "not answered"),
        ("3", "2", "wrong"),
        ("4", "Particles N = 3", "solved"),
        ("", "Yes", "outdated"),
    ]
    tab.press("Save my answers").page.get_by_text("Start again").filter(visible=True).click()
    on(tab.press("Delete my answers to this lesson"), "Choose", 1).sees("0 of 4 tasks done")


def test_a_link_without_a_page_goes_on_where_she_was(tab):
    tab.open("lesson=noise&stop=2", None).sees("tasks done").shown(".transport[data-painted]").wait_for()
    tab.open("lesson=noise", None).address_has("stop=2")
    tab.open("lesson=noise&stop=1", None).address_has("step=").sees("tasks done")
    expect(tab.shown('.stops [aria-current="step"]')).to_have_attribute("data-value", "0")
