"""A figure from the Share menu shows what is on screen."""

from xml.etree import ElementTree


def words(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


def share(tab):
    tab.page.get_by_text("Share", exact=True).click()
    return tab


def test_the_open_view_at_chosen_steps_and_size(tab):
    share(tab.open("method=pso&problem=branin&step=3", 3))
    tab.field("Shows").select_option(label="the open view alone")
    tab.type("At steps", "1,3").field("Size").fill("4x2.5in")  # the click ends the typing
    svg = tab.download(lambda: tab.press("Save as SVG"))
    assert b'width="288pt" height="180pt"' in svg
    assert "Step 1" in words(svg) and "known optimum" in words(svg) and "Progress" not in words(svg)
    tab.press("Dark").sees("Light")  # the header is written anew, and keeps what was typed
    assert share(tab).field("Size").input_value() == "4x2.5in"
    tab.type("At steps", "1,99").press("Save as PDF").sees("There is no step 99")


def test_the_hidden_truth_stays_hidden_and_the_ghost_is_shown(tab):
    tab.open("method=pso&problem=branin&truth=false&step=3", 3).type("particles", 7).sees("ghost of A")
    tab.address_has("branch=B&step=3").at(3)
    text = words(tab.export("Save as SVG"))
    assert "before the change" in text
    assert "optimum" not in text and "branin" not in text.lower()
