"""The From data page."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.tables.made_up import workbook

MARKDOWN = """| <i>glue</i> | hold | press |
|---|---|---|
| a | 1.1 | 2.5 bar |
| b | 2.3 | 1.1 bar |
| a | 1.9 | 4.2 bar |
| b | 3.4 | 3.6 bar |
| a | 0.8 | 1.7 bar |
| b | 3.9 | 4.8 bar |
"""
ONE_BELOW_THE_OTHER = """() => {
    const boxes = [...Bokeh.index.all_views()]
        .filter(view => view.model.type == "Plot" && view.el.getClientRects().length)
        .map(view => view.el.getBoundingClientRect()).sort((a, b) => a.top - b.top)
    const HEADING = 30
    return boxes.length == 5 && boxes.every(
        (box, index) => box.right <= innerWidth && (!index || box.top >= boxes[index - 1].bottom + HEADING))
}"""


def test_a_table_is_pasted_corrected_saved_and_replaced(tab):
    tab.open("method=pso").go("From data").sees("From 14 results at 11 designs")
    expect(tab.shown(".bk-Plot")).to_have_count(5)

    tab.type("Pasted table", MARKDOWN).sees("The result column is a guess: 'press (bar)'")
    tab.field("Role of hold").select_option(label="result")
    tab.sees("The result is 'hold'").choose("Better results are", "larger").sees("try <i>glue</i> = b")
    tab.type("Designs to try", 3).sees("these 3 designs")
    header, *rows = tab.download(lambda: tab.press("Save as CSV")).decode().splitlines()
    assert (header, len(set(rows))) == ("<i>glue</i>,press (bar),predicted hold,standard error", 3)

    tab.upload("a.csv", "Länge;Kosten\n1,250;3\n2;1\n4;5".encode("cp1252")).press("Replace it").sees(
        "1,250 is ambiguous"
    )
    found = Axe().run(tab.sees("From 6 results").page)
    assert found.violations_count == 0, found.generate_report()
    tab.type("Designs to try", 1).choose("Decimal mark", "comma").sees("at 3 designs, try Länge =")
    runs = [["gap", "feed", "wear"], [1, 2, 5], [2, 7, 3], [4, 1, 4], [6, 5, 9]]
    tab.upload("b.xlsx", workbook(runs=runs)).sees("try gap =")

    tab.page.set_viewport_size({"width": 390, "height": 844})
    tab.page.wait_for_function(ONE_BELOW_THE_OTHER)
