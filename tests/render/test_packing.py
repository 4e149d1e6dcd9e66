import numpy as np

from explorer.render.packing import Sender, pack
from explorer.render.plot_data import plot_data
from explorer.scenes.marks import Axis, Plot, Points
from explorer.scenes.moment import Moment
from explorer.ui.stage.picture import Options, compose
from tests.helpers import Receiver, new_run


def test_every_message_reads_back_whole_while_old_parts_are_dropped():
    rng, sender, receiver = np.random.default_rng(0), Sender(room=9000), Receiver()
    arrays = [rng.random(rng.integers(0, 200)).astype(kind) for kind in ("f4", "f8") * 15]
    for _ in range(300):
        groups = rng.integers(len(arrays), size=(3, 2))
        value = receiver.unpack(
            sender.message([pack({"é": [arrays[at] for at in group]}) for group in groups])
        )
        for group, read in zip(groups, value, strict=True):
            assert [each.tobytes() for each in read["é"]] == [arrays[at].tobytes() for at in group]
        assert sender.size <= 9000
    assert 0 < sum(getattr(each, "nbytes", 0) for each in receiver.held.values()) <= 9000


def test_the_landscape_and_a_step_that_was_seen_are_not_sent_again():
    run, sender = new_run("pso", "holder-table").advance(through=2), Sender()
    first, second, again = (
        len(sender.message([compose(Moment(run, step), Options("light")).slots])) for step in (1, 2, 1)
    )
    assert second < first / 3 and again < 150


def test_positions_keep_the_digits_that_a_deep_zoom_shows():
    x = 5 + np.array([0, 1e-9, 1.0])
    plot = Plot("", Axis("", (5, 5 + 2e-9)), Axis("", (0, 9)), [Points(x, x, "", "new")])
    (mark,) = Receiver().unpack(Sender().message(plot_data(plot, "light")))["marks"]
    assert mark["x"].tolist() == x.tolist() and mark["y"].dtype == np.float32
