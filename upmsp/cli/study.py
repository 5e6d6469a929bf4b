"""The commands that people use on studies, from `init` to `deposit`.

Snakemake itself runs a study, through the commands in `steps.py`.
"""

import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from upmsp.cli.console import say
from upmsp.cli.outputs import check_output
from upmsp.errors import InputError

if TYPE_CHECKING:
    from upmsp.study.layout import Layout
    from upmsp.study.literature.plan import LiteraturePlan
    from upmsp.study.store.study import Study

_MOST_FILES_NAMED = 40
StudyName = Annotated[str, typer.Argument(help="The study's name, as in results/STUDY.")]


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if missing. No file is replaced.")]) -> None:
    """Make a study folder in which snakemake runs."""
    from upmsp.study.folder import create_study_folder

    for path in create_study_folder(folder):
        say(f"Kept your {path}")
    say(f"Next: cd {shlex.quote(str(folder))} && snakemake --cores 2 --configfile config/quick.yaml")


def report(study: StudyName) -> None:
    """Rebuild a study's report from the runs that exist. Nothing is solved."""
    from upmsp.report.literature import write_literature_report
    from upmsp.report.study_pages import write_study_report
    from upmsp.study.analysis import notices
    from upmsp.study.literature.plan import LiteraturePlan
    from upmsp.study.store.notices import mixed_processors, outdated_notice

    stored = _open_study(study)
    if isinstance(stored, LiteraturePlan):
        lines = write_literature_report(stored)
    else:
        measures = write_study_report(stored).measures
        lines = [f"Missing: the tuning of {each.name}." for each in stored.config.tuned if not stored.tuning(each)]
        lines += notices.missing_runs(measures) or ["No run is missing."]
        lines += notices.failed_runs(stored.layout.study, [run for each in measures for run in each.failures])
        lines += notices.failed_tunings(stored) + notices.overruns(measures)
        lines += notices.starved_runs(stored.layout.study, measures)
    if outdated := [item for item in stored.work_items() if item.is_outdated(item.find(stored.store))]:
        lines.append(outdated_notice(stored.layout.study, outdated))
    say("\n".join([*lines, *mixed_processors(stored), f"Report: {stored.layout.index}"]))


def retry(study: StudyName) -> None:
    """Delete the records of a study's failed runs, so that snakemake tries them again."""
    from upmsp.study.store.maintenance import forget_failures

    say(f"Failed runs that the next snakemake will repeat: {forget_failures(_existing_layout(study))}")


def rerun(
    study: StudyName,
    algorithm: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one's, or grid's; repeatable.")
    ] = None,
    instance: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only on this one, or grid; repeatable.")
    ] = None,
    seed: Annotated[list[int] | None, typer.Option(metavar="S", help="Only with this seed; repeatable.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Mark them whichever version made them.")] = False,
    flagged: Annotated[bool, typer.Option("--flagged", help="Mark the starved and over-budget runs instead.")] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Withdraw the marks of what is not repeated yet.")] = False,
) -> None:
    """Mark for repeating the runs and tunings that another version of a built-in solver made.

    The next snakemake repeats them. The earlier ones stay in the store.
    """
    from upmsp.study.store import maintenance
    from upmsp.study.store.notices import describe_items

    if every + flagged + cancel > 1:
        raise InputError("give only one of --all, --flagged and --cancel")
    stored = _open_study(study)
    items = maintenance.select_items(stored, _names_by_grid(stored), algorithm=algorithm, instance=instance, seed=seed)
    if cancel:
        items = maintenance.cancel_repeats(stored.store, items)
        say(f"No longer marked: {describe_items(items)}." if items else "Nothing was marked.")
        return
    if flagged:
        runs = _flagged_runs(stored)
        items = [item for item in items if (item.instance, item.algorithm, item.seed) in runs]
    if items := maintenance.mark_for_repeat(stored.store, items, "repeat" if every or flagged else "outdated"):
        say(f"The next snakemake will repeat {describe_items(items)}. The store keeps the earlier ones.")
    else:
        say("Nothing to repeat" + ("." if every or flagged else ": none was made by another version. See --all."))


def prune(
    study: StudyName, delete: Annotated[bool, typer.Option("--delete", help="Delete it, which is final.")] = False
) -> None:
    """Say what a study's store holds besides the runs of its last settings, or delete that."""
    from upmsp.study.store import maintenance

    stored = _open_study(study)
    unused = maintenance.find_unused(stored)
    if not unused.entries and not unused.copies:
        say("The store holds only what the study uses.")
    elif delete:
        say("\n".join([f"Deleting {unused}:", *unused.listed()]))
        maintenance.prune(stored, unused)
    else:
        say("\n".join([f"The study, as last started, does not use {unused}:", *unused.listed()]))
        say(f"To delete them: upmsp prune {stored.layout.study} --delete")


def merge(
    study: StudyName,
    folders: Annotated[list[Path], typer.Argument(metavar="FOLDER...", help="A copy of results/STUDY, or its store.")],
    theirs: Annotated[bool, typer.Option("--theirs", help="Where both have a run, let the folder's count.")] = False,
    same_code: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Take this algorithm's runs although its files or command differ there."),
    ] = None,
) -> None:
    """Take into a study's store the runs, tunings and bounds that were made elsewhere.

    Nothing is solved or overwritten, and the folders are only read.
    """
    from upmsp.study.merging.account import account
    from upmsp.study.merging.merge import merge_folders

    layout = _merge_target(study)
    say("\n".join(account(merge_folders(layout, folders, same_code or (), theirs), layout.study)))


def best_known(
    study: StudyName,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Made if missing.")],
) -> None:
    """Merge a finished study's fronts into a folder of best known fronts."""
    from upmsp.study.analysis.best_known import write_best_known

    changed = write_best_known(_as_comparison(_open_study(study), "best-known"), output)
    say(f"{output}: {sum(changed.values())} of {len(changed)} fronts are new or improved")


def deposit(
    study: StudyName,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.zip", help="The file.")],
    further: Annotated[
        list[Path] | None, typer.Option("--with", metavar="PATH", help="A further file or folder to hold; repeatable.")
    ] = None,
) -> None:
    """Write a finished study as one zip file, which reports it again without solving and solves it again when asked.

    It has the settings, instances, runs and your algorithms' source, and a README that says how to repeat the study.
    """
    from upmsp.study.deposit.write import write_deposit
    from upmsp.study.store.notices import under_heading

    stored = _as_comparison(_open_study(study), "deposit")
    if output.suffix.lower() != ".zip":
        raise InputError(f"{output}: a deposit is a zip file, so name it .zip")
    check_output(output)
    files = write_deposit(stored, output, further or ())
    say(f"Wrote {output} ({output.stat().st_size / 10**3:,.0f} kB): {stored.config.shape}")
    if files:
        say("\n".join(under_heading("Of your code and data, it holds:", files, _MOST_FILES_NAMED)))


def _existing_layout(study: str) -> "Layout":
    """Return the paths of a study under results/, and refuse a name that has no folder there."""
    from upmsp.study.layout import Layout

    layout = Layout(Path(study).name)
    if not layout.study or not layout.results.is_dir():
        raise InputError(f"{layout.results}: no such study; run this in the folder that holds results/")
    return layout


def _open_study(study: str) -> "Study | LiteraturePlan":
    """Return a study as it was last started, be it a comparison of algorithms or one on public sets."""
    from upmsp.study.literature.plan import LiteraturePlan
    from upmsp.study.store.study import Study

    layout = _existing_layout(study)
    return LiteraturePlan.last_of(layout) or Study.open(layout)


def _as_comparison(stored: "Study | LiteraturePlan", what: str) -> "Study":
    """Return the study if it compares algorithms. Otherwise refuse `what`, which is a command or an option."""
    from upmsp.study.store.study import Study

    if not isinstance(stored, Study):
        raise InputError(f"{what} is for studies that compare algorithms, and {stored.layout.study} is on public sets")
    return stored


def _names_by_grid(stored: "Study | LiteraturePlan") -> dict[str, dict[str, list[str]]]:
    """Return, for `algorithm` and for `instance`, the entries of the config that each name or grid stands for.

    For a study on public sets the result is empty.
    """
    from upmsp.study.config.grids import entry_names
    from upmsp.study.store.study import Study

    if not isinstance(stored, Study):
        return {}
    return {"algorithm": entry_names(stored.config.algorithms), "instance": entry_names(stored.config.instances)}


def _flagged_runs(stored: "Study | LiteraturePlan") -> set[tuple[str, str, int]]:
    """Return the instance, algorithm and seed of each run that was starved of CPU time or went over its budget."""
    from upmsp.study.analysis.measures import efforts_of
    from upmsp.study.analysis.scope import scopes

    return {
        (scope.instance, run.algorithm, run.seed)
        for scope in scopes(_as_comparison(stored, "--flagged")).values()
        for run in efforts_of(scope, scope.runs())
        if run.starved or run.over_budget
    }


def _merge_target(study: str) -> "Layout":
    """Return the paths of the study to merge into, which need not exist yet.

    A path to anywhere else is refused, since it is a folder to merge that was given in the study's place.
    """
    from upmsp.study.config.schema import PLAIN_NAME
    from upmsp.study.layout import Layout

    layout = Layout(Path(study).name)
    is_its_path = Path(study).resolve() == layout.results.resolve()
    if not re.fullmatch(PLAIN_NAME, layout.study) or (study != layout.study and not is_its_path):
        raise InputError(f"{study}: not the name of a study; that comes first, and then the folders")
    return layout
