"""pipebench practicals"""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import BenchArgument, JsonOption, LanguageOption, print_json, say, warn
from pipebench.i18n import _, language

if TYPE_CHECKING:
    from pipebench.practicals import Plan

command = typer.Typer(no_args_is_help=True, help="List, copy and check the guided practicals.")

_JSON_FORMAT = 1
_WIDTH = 100

PracticalArgument = Annotated[
    str,
    typer.Argument(metavar="PRACTICAL", help="A practical file, or a shipped name such as pipe-friction."),
]


@command.command("list")
def list_offers(
    bench: BenchArgument,
    folder: Annotated[
        Path | None, typer.Option("--folder", metavar="DIR", help="A folder of your own practicals.")
    ] = None,
    as_json: JsonOption = False,
    lang: LanguageOption = None,
) -> None:
    """Show the practicals that a bench offers, and why not the rest."""
    from pipebench.bench import load_bench
    from pipebench.practicals import offered

    with language(lang):
        loaded = load_bench(bench)
        offers = offered(loaded, folder)
        if as_json:
            listed = [offer.to_json() for offer in offers]
            print_json({"format": _JSON_FORMAT, "bench": loaded.name, "practicals": listed})
            return
        width = max(len(offer.name) for offer in offers)
        for heading, available in ((_("Offered by {bench}:"), True), (_("Not offered by {bench}:"), False)):
            if chosen := [offer for offer in offers if offer.available == available]:
                print(heading.format(bench=loaded.name))
            for offer in chosen:
                text = offer.reason or offer.title + (f" ({offer.file})" if offer.file else "")
                print(f"  {offer.name:{width}}  " + text.replace("\n", "\n" + " " * (width + 4)))


@command.command()
def copy(
    practical: PracticalArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as lab-2.toml.")],
) -> None:
    """Copy a practical to a file that you can edit."""
    from pipebench.practicals import copy_practical

    copy_practical(practical, file)
    say(f"Wrote {file}. Edit it, then give it to `pipebench practicals check`.")


@command.command()
def check(
    practical: PracticalArgument,
    bench: Annotated[
        str | None, typer.Option("--bench", metavar="BENCH", help="Also fit it to this bench, step by step.")
    ] = None,
    as_json: JsonOption = False,
    lang: LanguageOption = None,
) -> None:
    """Find every mistake in a practical. With --bench, show its steps."""
    from pipebench.bench import load_bench
    from pipebench.practicals import load_practical, plan_practical

    with language(lang):
        loaded = load_practical(practical)
        if bench is not None:
            plan = plan_practical(loaded, load_bench(bench))
            warn(plan.cautions)
            print_json(plan.to_json()) if as_json else _print_plan(plan)
        elif as_json:
            about = {"practical": loaded.name, "experiment": loaded.experiment, "title": str(loaded.title)}
            print_json({"format": _JSON_FORMAT, **about})
        else:
            print(_("{title}: no mistakes found. Add --bench to see its steps.").format(title=loaded.title))


def _print_plan(plan: "Plan") -> None:
    print(f"{plan.title} ({plan.bench})")
    for step in plan.steps:
        print(f"\n{step.number}. {step.title}")
        lines = [("", paragraph) for paragraph in step.text.split("\n\n") if paragraph]
        lines += [("- ", item) for item in step.items]
        lines += [("", f"{reading.label}: ______ {reading.unit}") for reading in step.readings]
        for mark, line in lines:
            print(
                textwrap.fill(
                    line, _WIDTH, initial_indent=f"   {mark}", subsequent_indent=" " * (3 + len(mark))
                )
            )
