"""`polykay-gen ratio`: Wald's exact interval for block variance over plot variance."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from polykay_gen.cli.output import announce_written
from polykay_gen.cli.reading import reading_options
from polykay_gen.cli.reports import REPORT_KEYS, level_option, reported
from polykay_gen.errors import InputError

if TYPE_CHECKING:
    from polykay_gen.reporting.report import Analysis


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Let `FILE --fixed a b` stand for `FILE --fixed a --fixed b`, and so for --covariate."""
        if not args or (args[0].startswith("-") and args[0] != "-"):
            return super().parse_args(ctx, args)
        spelled: list[str] = []
        for word in args:
            option = spelled[-2:-1]
            more = option in (["--fixed"], ["--covariate"]) and not word.startswith("-")
            spelled += [*option, word] if more else [word]
        return super().parse_args(ctx, spelled)


@click.command(cls=_Command)
@click.argument("file", required=False)
@click.option("--response", metavar="COLUMN", help="The measurements.")
@click.option("--fixed", multiple=True, metavar="COLUMN...", help="The fixed factors.")
@click.option(
    "--covariate", multiple=True, metavar="COLUMN...", help="Numbers that each have a fixed slope."
)
@click.option("--block", metavar="COLUMN[:COLUMN]", help="The blocks, such as day or rep:row.")
@level_option
@click.option(
    "--side",
    type=click.Choice(["both", "lower", "upper"]),
    default="both",
    help="Give both limits (the default), or one alone.",
)
@click.option("--mu0", default=0.0, metavar="MU", help="Test mu <= MU.  [default: 0]")
@click.option(
    "--power-at", multiple=True, type=float, metavar="MU", help="Give the power here. Repeatable."
)
@click.option(
    "--closed-forms",
    multiple=True,
    type=click.Choice(["python", "c", "latex"]),
    help="Write the formulas for linked and partially linked designs. Needs no FILE. Repeatable.",
)
@click.option("--out", metavar="DIR", help="The closed forms' folder.  [default: generated]")
@click.option("--name", metavar="NAME", help="The closed forms' name.  [default: ratio]")
@reading_options
@reported
def ratio(
    file: str | None,
    power_at: Sequence[float],
    closed_forms: Sequence[str],
    out: str | None,
    name: str | None,
    reading: dict[str, Any],
    **model: Any,
) -> "Analysis | None":
    """Give an exact interval for block variance over plot variance.

    FILE has a row for each plot. Blocks may be incomplete, unequal or disconnected. The ratio is
    called mu. Its interval and its test assume normal block effects and errors.

    \b
      polykay-gen ratio trial.csv --response yield --fixed variety --block day
      polykay-gen ratio trial.csv --response yield --covariate stand --block day
      polykay-gen ratio --closed-forms c --closed-forms latex
    """
    needed = {"FILE": file, "--block": model["block"]}
    if not reading["wide"]:
        needed["--response"] = model["response"]
    lacking = [word for word, value in sorted(needed.items(), reverse=True) if value is None]
    if closed_forms:
        given = click.get_current_context().params
        data_keys = "file", "response", "block", "fixed", "covariate"
        if any(given[key] for key in (*data_keys, *REPORT_KEYS)):
            raise InputError("--closed-forms takes no data. Analyse the file in a separate run.")
        _write_closed_forms(closed_forms, Path(out or "generated"), name, given["force"])
        return None
    if file is None or lacking:
        raise click.UsageError(f"Missing {' and '.join(lacking)}.")
    if out is not None or name is not None:
        raise InputError("--out and --name go with --closed-forms. Leave them out.")

    from polykay_gen.ratio.entry import variance_ratio

    return variance_ratio(file, power_at=power_at or None, **model, **reading)


def _write_closed_forms(formats: Sequence[str], out: Path, name: str | None, force: bool) -> None:
    from polykay_gen.backends.files import write_files
    from polykay_gen.ratio.closed_form_files import closed_form_files

    files = {out / file: content for file, content in closed_form_files(formats, name).items()}
    announce_written(*write_files(files, force))
