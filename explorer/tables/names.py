"""What a column's name says about it. Each pattern must match all of the name's `words`."""

import re

RESULT = re.compile(r"result|objective")
LIKELY_RESULTS = (
    re.compile(r"values?( 0)?|target|response|output|outcome"),
    re.compile(r"mean test score|(val|test) loss"),
    re.compile(r"(.* )?(loss|score|accuracy)"),
)
LARGER_IS_BETTER = re.compile(
    r"(.* )?(yield|yld|accuracy|acc|score|strength|toughness|efficiency|conversion|purity|profit|reward)"
)
COUNTER = re.compile(
    r"#|nr|no|n°|num|number|index|idx|unnamed( 0)?|(.* )?id|(std|run) ?order"
    r"|(run|trial|experiment|exp|row|sample|test|specimen|iteration|std)( ?(no|nr|number|index|#))?"
)
# Programs for the design of experiments add these columns. "Blocks" belongs to them only beside the others.
DESIGN_PROGRAM = re.compile(r"(std|run) ?order|center ?pt|(pt|point|space) ?type")
BOOKKEEPING = re.compile(
    rf"(random )?seed|rep|replicate|timestamp|date|datetime( .*)?|block|{DESIGN_PROGRAM.pattern}"
)
DURATION = re.compile(r"(.* )?(duration|elapsed|took|runtime|(run|cycle|hold|dwell|cure|curing) time)( .*)?")
TIME_OF_DAY = re.compile(r"(.* )?(start|started|begin|end|ended|finish|finished|clock|at|of day|when)( .*)?")
REMARK = re.compile(r"notes?|comments?|remarks?|description")
STATE = re.compile(r".*(state|status)")
# What a tuner logs about a run, beside its parameters.
METRIC = re.compile(r"values?( \d)?|(.* )?(loss|acc|accuracy|f1|auc|r?mse|mae|test score)")
RUN_COST = re.compile(r"(run ?time|wall ?time|train(ing)? time|time total|elapsed|duration|took)( .*)?")

_PARAMETER = re.compile(r"params?[_.:/]|config[/.]", re.IGNORECASE)
_MEAN_WORDS = {"mean", "avg", "average"}
_SCATTER_WORDS = {"sd", "std", "stdev", "stddev", "dev", "se", "sem", "stderr", "err", "uncertainty"}


def words(name: str) -> str:
    return " ".join(re.sub(r"[_.:/-]", " ", name.casefold()).split())


def is_parameter(name: str) -> bool:
    """Tuners mark their variables, as in params_rate or config/rate."""
    return bool(_PARAMETER.match(name))


def is_scatter_of(name: str, other: str) -> bool:
    """As "wear sd" is of "wear" or "mean wear", and "sd" of any mean."""
    own, others = set(words(name).split()), set(words(other).split())
    subject = own - _SCATTER_WORDS
    if subject == own:
        return False
    return subject == others - _MEAN_WORDS or (not subject and bool(others & _MEAN_WORDS))


def are_numbered_alike(name: str, other: str) -> bool:
    """As y1 and y2 are."""
    first, second = (re.fullmatch(r"(\D+)\d+", words(each)) for each in (name, other))
    return bool(first and second and first[1] == second[1])
