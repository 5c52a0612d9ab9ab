"""The `lotstudy` command. Each subcommand imports what it needs, so that --help answers at once."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotsizer.cli.console import make_app, reporting_errors
from lotsizer.cli.saving import PICTURE_SUFFIXES, PLAN_SUFFIXES, PictureFile, PlanFile, check_suffix
from lotstudy.core.threads import use_one_thread

app = make_app("lotstudy", "Start a lot-sizing study, watch it, and work with its runs. Snakemake runs it.")

InstanceId = Annotated[str, Argument(metavar="ID", help="An instance_id from results/runs.parquet.")]


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR", help="Where the study goes.")]) -> None:
    """Write a study folder: the Snakefile, the config, the rules, the profiles and the examples."""
    from lotstudy.cli.scaffold import write_study

    with reporting_errors():
        write_study(folder)
        print(f"Now run: cd {shlex.quote(str(folder))} && snakemake --cores 8")


@app.command()
def preview(
    family: Annotated[str, Argument(metavar="FAMILY", help="A family's name, or its file.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="Where the picture goes; default: previews/FAMILY.png.")
    ] = None,
) -> None:
    """Show a family's grid and what it really draws, and save a picture of a few instances. It solves nothing."""
    from lotstudy.cli.preview import preview_family

    with reporting_errors():
        print(preview_family(family, output))


@app.command()
def status(
    families: Annotated[
        str | None, Option(help="As for Snakemake's --config families=; default: the last start's.")
    ] = None,
    cores: Annotated[int | None, Option(min=1, help="The cores that the estimate is for; default: all here.")] = None,
    why: Annotated[
        bool, Option("--why", help="Also list the files that each algorithm depends on, and why runs are left.")
    ] = False,
) -> None:
    """Show each family's runs that are done, failed and left, and the time left. It works while the study runs."""
    from lotstudy.cli.status import describe_status

    with reporting_errors():
        print(describe_status(families, cores, why=why))


@app.command()
def publish(folder: Annotated[Path, Argument(metavar="FOLDER", help="A new folder for the set.")]) -> None:
    """Write the study's instances and best known plans as a benchmark set. Run it in the study's folder."""
    from lotstudy.results.benchmark_set import publish_set

    with reporting_errors():
        print(f"Wrote {publish_set(folder):,} instances to {folder}")


@app.command()
def export(
    instance_id: InstanceId,
    output: Annotated[Path | None, Option("--output", "-o", help="Write to this file, not to the terminal.")] = None,
) -> None:
    """Print a stored instance as JSON, for `lotsizer solve`. Run it in the study's folder."""
    from lotsizer.files.writing import replacing
    from lotstudy.results.lookup import find_instance

    with reporting_errors():
        text = find_instance(instance_id)
        if output is None:
            print(text)
            return
        with replacing(output) as draft:
            draft.write_text(text + "\n", encoding="ascii")


@app.command()
def rerun(
    instance_id: InstanceId,
    setting: Annotated[str, Argument(metavar="SETTING", help="The run's `setting` in that table.")],
    seed: Annotated[int | None, Option(help="Which of the setting's seeds; default: the first.")] = None,
    output: PlanFile = None,
    picture: PictureFile = None,
) -> None:
    """Repeat one run in the foreground, print its plan, and compare its cost with the stored one. No result changes."""
    use_one_thread()
    from lotstudy.cli.revising import rerun_and_show

    with reporting_errors():
        check_suffix(output, PLAN_SUFFIXES)
        check_suffix(picture, PICTURE_SUFFIXES)
        rerun_and_show(instance_id, setting, seed, output, picture)


@app.command()
def keep(
    algorithm: Annotated[str, Argument(metavar="ALGORITHM", help="As in the column `algorithm` of the runs.")],
    tag: Annotated[str, Argument(metavar="TAG", help="A family then lists this version as kept:TAG.")],
) -> None:
    """Set an algorithm's present runs aside, with a copy of its files. Do so before you edit it."""
    from lotstudy.cli.revising import keep_and_show

    with reporting_errors():
        keep_and_show(algorithm, tag)


@app.command()
def merge(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The other study's folder.")],
    rename: Annotated[
        list[str] | None, Option(metavar="OLD=NEW", help="Take a family under another name; may be repeated.")
    ] = None,
) -> None:
    """Take in another study's families, with their files and finished runs. Nothing of yours is overwritten."""
    from lotstudy.cli.revising import merge_and_show

    with reporting_errors():
        merge_and_show(folder, {old: new for old, _, new in (pair.partition("=") for pair in rename or ())})
