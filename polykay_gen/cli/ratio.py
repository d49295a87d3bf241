"""`polykay-gen ratio`: Wald's exact interval for block variance over plot variance."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from polykay_gen.cli.output import announce_written, echo
from polykay_gen.cli.reading import reading_options
from polykay_gen.errors import InputError


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Let `FILE --fixed a b` stand for `FILE --fixed a --fixed b`."""
        if not args or (args[0].startswith("-") and args[0] != "-"):
            return super().parse_args(ctx, args)
        spelled: list[str] = []
        for word in args:
            more = spelled[-2:-1] == ["--fixed"] and not word.startswith("-")
            spelled += ["--fixed", word] if more else [word]
        return super().parse_args(ctx, spelled)


@click.command(cls=_Command)
@click.argument("file", required=False)
@click.option("--response", metavar="COLUMN", help="The measurements.")
@click.option("--fixed", multiple=True, metavar="COLUMN...", help="The fixed factors.")
@click.option("--block", metavar="COLUMN[:COLUMN]", help="The blocks, such as day or rep:row.")
@click.option("--level", default=0.95, show_default=True, help="The confidence level.")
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
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the report.")
@click.option("--plot", metavar="PATH", help="Draw F(mu) in a .png, .svg or .pdf file.")
@click.option(
    "--closed-forms",
    multiple=True,
    type=click.Choice(["python", "c", "latex"]),
    help="Write the formulas for linked and partially linked designs. Needs no FILE. Repeatable.",
)
@click.option("--out", metavar="DIR", help="The closed forms' folder.  [default: generated]")
@click.option("--name", metavar="NAME", help="The closed forms' name.  [default: ratio]")
@click.option("--force", is_flag=True, help="Replace files that polykay-gen did not write.")
@reading_options
def ratio(
    file: str | None,
    power_at: Sequence[float],
    as_json: bool,
    plot: str | None,
    closed_forms: Sequence[str],
    out: str | None,
    name: str | None,
    force: bool,
    reading: dict[str, Any],
    **model: Any,
) -> None:
    """Give an exact interval for block variance over plot variance.

    FILE has a row for each plot. The design may be any: blocks may be incomplete, unequal or
    disconnected. The interval and the test of that ratio, mu, assume normality.

    \b
      polykay-gen ratio trial.csv --response yield --fixed variety --block day
      polykay-gen ratio --closed-forms c --closed-forms latex
    """
    needed = {"FILE": file, "--response": model["response"], "--block": model["block"]}
    lacking = [word for word, value in needed.items() if value is None]
    if closed_forms:
        if len(lacking) < len(needed) or model["fixed"] or as_json or plot:
            raise InputError("--closed-forms takes no data. Analyse the file in a separate run.")
        return _write_closed_forms(closed_forms, Path(out or "generated"), name, force)
    if file is None or lacking:
        raise click.UsageError(f"Missing {' and '.join(lacking)}.")
    if out is not None or name is not None:
        raise InputError("--out and --name go with --closed-forms. Leave them out.")

    from polykay_gen.ratio.entry import variance_ratio

    result = variance_ratio(file, power_at=power_at or None, **model, **reading)
    if plot is not None:
        result.plot(plot, force)
        announce_written(plot)
    echo(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else str(result))


def _write_closed_forms(formats: Sequence[str], out: Path, name: str | None, force: bool) -> None:
    from polykay_gen.backends.files import write_files
    from polykay_gen.ratio.files import closed_form_files

    files = {out / file: content for file, content in closed_form_files(formats, name).items()}
    announce_written(*write_files(files, force))
