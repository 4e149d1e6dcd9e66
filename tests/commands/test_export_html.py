from explorer.core.tree import Tree
from explorer.storage import saved_run
from tests.commands.in_process import invoke
from tests.helpers import new_run, offline_content


def test_a_saved_branch_becomes_a_web_page_that_opens_at_the_step_and_view_asked_for(tmp_path, capfd):
    tree = Tree.of(new_run("pso", "griewank").advance(through=3))
    tree.branch(2, {"polish": False})
    tree.run.advance(through=4)
    (tmp_path / "run.sde").write_bytes(saved_run.save(tree))
    done = invoke(
        capfd, "export", tmp_path / "run.sde", "--step", 2, "--view", "3d", "--out", tmp_path / "run.HTML"
    )
    assert done.status == 0, done.err
    content = offline_content((tmp_path / "run.HTML").read_bytes())
    ((stop,), (reel,)) = content["stops"], content["reels"]
    assert (reel["pages"][stop["at"]]["step"], stop["view"]) == (2, "3d")
    assert [(fork["index"], fork["letter"]) for fork in reel["strip"]["forks"]] == [(2, "B")]
