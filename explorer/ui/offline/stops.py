"""What a lesson hands to the export. Fields named as HTML must be safe already; the others are plain text."""

from dataclasses import dataclass

from explorer.core.records import Array
from explorer.scenes.film import Film
from explorer.scenes.moment import Moment

PARTS = ("picture", "chart", "progress", "caption", "outline", "answer", "strip")


@dataclass(frozen=True, eq=False)
class Prediction:
    """Has either choices, or places of which one is to be clicked."""

    question: str  # HTML, like the reason and the choices
    reason: str
    reveal: int  # the step to which the run goes once the student has answered
    choices: tuple[str, ...] = ()
    right: int = 0
    places: Array | None = None  # rows of the unit cube
    radius: float = 0.1  # of each range


@dataclass(frozen=True, eq=False)
class LessonStop:
    moment: Moment
    html: str
    title: str = ""
    point_at: str = ""  # one of PARTS, or a label of the legend
    film: Film | None = None  # fills the large view at this step
    prediction: Prediction | None = None
    challenge: str = ""

    @property
    def steps(self) -> list[int]:
        """Those that the file must hold."""
        return [self.moment.step, *([self.prediction.reveal] if self.prediction else [])]
