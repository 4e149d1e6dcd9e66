import pytest

from explorer.storage.journal import Journal

EDITORS = {
    "no final newline": lambda content: content.rstrip(),
    "Notepad": lambda content: b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n").rstrip(),
    "blank lines": lambda content: content + b"\n  ",
}


def filled(path, count):
    journal, results = Journal(path, {"budget": 5}), {str(seed): {"value": seed} for seed in range(count)}
    for key, result in results.items():
        journal.add(key, result)
    return results


@pytest.mark.parametrize("count", [0, 2])
@pytest.mark.parametrize("editor", EDITORS)
def test_a_store_saved_by_an_editor_keeps_every_run_and_takes_more(editor, count, tmp_path):
    path = tmp_path / "store.jsonl"
    results = filled(path, count)
    path.write_bytes(EDITORS[editor](path.read_bytes()))
    Journal(path, {"budget": 5}).add("new", {"value": 9})
    assert Journal(path, {"budget": 5}).results == results | {"new": {"value": 9}}


def test_a_line_torn_anywhere_costs_that_run_alone(tmp_path):
    path = tmp_path / "store.jsonl"
    filled(path, 2)
    content = path.read_bytes()
    start = content.rindex(b"\n", 0, -1) + 1
    for end in range(start, len(content) - 1):
        path.write_bytes(content[:end])
        assert Journal(path, {"budget": 5}).results == {"0": {"value": 0}}
        assert path.read_bytes() == content[:start]
