"""Write docs/glossary.md from explorer/lessons/glossary.toml: python -m scripts.glossary"""

from pathlib import Path

from explorer.lessons.glossary import glossary

PAGE = Path(__file__).parent.parent / "docs" / "glossary.md"
INTRODUCTION = """# Glossary

<!-- Written by `python -m scripts.glossary`; edit explorer/lessons/glossary.toml instead. -->

In the lessons and in the page, a term with a dotted underline shows its meaning when you point at it,
tap it, or reach it with the Tab key. The Escape key hides the meaning again.

| Term | Meaning |
|---|---|
"""


def page() -> str:
    rows = ((term.name, term.meaning.replace("|", r"\|")) for term in glossary())
    return INTRODUCTION + "".join(f"| **{name}** | {meaning} |\n" for name, meaning in rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
