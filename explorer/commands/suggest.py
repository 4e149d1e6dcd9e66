"""The next design from a table of past results."""

from explorer.commands.console import note, output_format, print_json
from explorer.core.settings import SEED
from explorer.storage.files import read_bytes, write_atomically


def suggest(
    file: str,
    result: str | None,
    maximize: bool,
    bounds: tuple[str, ...],
    ignore: tuple[str, ...],
    decimal: str | None,
    encoding: str | None,
    seed: str,
    out: str | None,
    as_json: bool,
) -> None:
    from explorer.export import formats as exporting
    from explorer.scenes.moment import Moment
    from explorer.tables import past_results
    from explorer.tables import suggest as suggesting

    extension = out and output_format(out, ("png", "svg", "pdf"))
    sheet = past_results.read_sheet(read_bytes(file, past_results.MAX_BYTES), file, encoding, decimal)
    suggestion = suggesting.suggest(
        sheet, result, suggesting.parse_bounds(bounds), maximize, ignore, SEED.parse(seed)
    )
    for text in suggestion.notes:
        note(text)
    print_json(suggestion.summary) if as_json else print(suggestion.run.steps[-1].frame.caption)
    if out and extension:
        write_atomically(out, exporting.export(Moment(suggestion.run, 1), extension))
