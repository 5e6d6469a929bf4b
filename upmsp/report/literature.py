"""The report of a study on public benchmark sets, as a page and two CSV files.

Such a study has one run on each instance. Its value is a *hit* if it equals the published one, and the *gap* is how
many percent it lies above that.
"""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import pandas as pd

from upmsp.files import write_text
from upmsp.phrases import counted
from upmsp.report.html import assets, render
from upmsp.report.table import MISSING, Table, fixed_text, number_text
from upmsp.report.table_files import write_csv
from upmsp.study.fairness import STARVED_BELOW
from upmsp.study.literature.batches import Score
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.literature.sets import Objective
from upmsp.study.store.versions import version_in_words

SUSPECT = ("below optimum", "check failed")  # A score with one of these statuses cannot be trusted.


@dataclass(frozen=True)
class SetResult:
    """The scores on one public set, whose instances each had so many `seconds`."""

    name: str
    objective: Objective
    seconds: float
    scores: list[Score]

    def summary(self) -> dict[str, Any]:
        """Return the set's row of summary.csv. Suspect values count neither as reached nor in the gaps."""
        counts = Counter(score.status for score in self.scores)
        trusted = [score for score in self.scores if score.status not in SUSPECT]
        gaps = [score.gap for score in trusted if score.gap is not None]
        reached = counts["hit"] + counts["improved"]
        return {
            "set": self.name,
            "objective": self.objective,
            "time_limit": self.seconds,
            "instances": len(self.scores),
            "reached": reached,
            "reached_percent": 100 * reached / len(self.scores),
            "improved": counts["improved"],
            "mean_gap_percent": fmean(gaps) if gaps else None,
            "worst_gap_percent": max(gaps, default=None),
            "missed_zeros": sum(score.status == "miss" and score.gap is None for score in trusted),
            "suspect": len(self.scores) - len(trusted),
            "cores_used": sum(score.solved.cpu_seconds for score in self.scores)
            / sum(score.solved.seconds for score in self.scores),
        }

    def rows(self) -> list[dict[str, Any]]:
        """Return the set's rows of instances.csv, one for each instance."""
        return [
            {
                "set": self.name,
                "instance": score.solved.name,
                "published": score.published.value,
                "proven_optimal": "yes" if score.published.proven else "no",
                "value": score.solved.claimed,
                "checked_value": score.solved.checked,
                "gap_percent": score.gap,
                "status": score.status,
                **score.solved.model_dump(include={"seconds", "cpu_seconds", "evaluations"}),
            }
            for score in self.scores
        ]


def write_literature_report(plan: LiteraturePlan) -> list[str]:
    """Write the page and its CSV files. Return a line on each set, for the terminal."""
    config = plan.config
    folder = plan.layout.reports
    sets, missing = [], []
    for chosen in config.chosen:
        by_version = plan.scores(chosen)
        for version, scores in by_version.items():  # Unlike versions are not averaged as one.
            name = f"{chosen.name} ({version_in_words(version)})" if len(by_version) > 1 else chosen.name
            sets.append(SetResult(name, chosen.focus, chosen.seconds * config.time_factor, scores))
        if count := len(plan.published[chosen.name]) - sum(map(len, by_version.values())):
            missing.append(f"Missing from {chosen.name}: {counted(count, 'run')}.")
    summaries = [each.summary() for each in sets]
    write_csv(pd.DataFrame(summaries), folder / "summary.csv")
    write_csv(pd.DataFrame([row for each in sets for row in each.rows()]), folder / "instances.csv")
    write_text(plan.layout.index, _page(plan, sets, summaries, missing))
    lines = missing + [_summary_line(summary) for summary in summaries]
    write_text(plan.layout.answer, "\n".join(lines) + "\n")
    return lines


def _summary_line(summary: dict[str, Any]) -> str:
    """Return one set's summary as a line for the terminal."""
    suspect = f"; {counted(summary['suspect'], 'SUSPECT value')}, see the report" if summary["suspect"] else ""
    gap = "" if summary["mean_gap_percent"] is None else f", mean gap {fixed_text(summary['mean_gap_percent'], 2)}%"
    return f"{summary['set']}: reached {summary['reached']} of {summary['instances']}{gap}{suspect}"


def _page(plan: LiteraturePlan, sets: list[SetResult], summaries: list[dict[str, Any]], missing: list[str]) -> str:
    """Return the page's HTML. `summaries` are those of `sets`, and `missing` has a sentence on each unfinished set."""
    config = plan.config
    scores = [score for each in sets for score in each.scores]
    return render(
        "literature.html",
        config=config,
        style=assets()["report.css"],
        missing=missing,
        outdated=_other_versions(plan),
        count=len(scores),
        reached=sum(summary["reached"] for summary in summaries),
        summary=_summary_table(summaries),
        suspect=_score_table([score for score in scores if score.status in SUSPECT]),
        starved=[each["set"] for each in summaries if each["cores_used"] < STARVED_BELOW * config.threads],
        differing={each.name: _score_table([score for score in each.scores if score.status != "hit"]) for each in sets},
        cpus=sorted({score.solved.cpu_model for score in scores}),
    )


def _other_versions(plan: LiteraturePlan) -> Table:
    """Return a row for each version of the solver, other than the installed one, that made some of the runs."""
    finds = [(item, item.find(plan.store)) for item in plan.work_items()]
    table = Table(["Algorithm", "Kept", "Made by"], text=(0, 1, 2))
    for version, count in Counter(
        found.entry.version for item, found in finds if found.entry and item.is_outdated(found)
    ).items():
        table.add(plan.config.algorithm, f"{count} of {counted(len(finds), 'run')}", version_in_words(version))
    return table


def _summary_table(summaries: list[dict[str, Any]]) -> Table:
    """Return a row for each set, with how many values were reached and the gaps."""
    columns = ["Set", "Objective", "Seconds", "Instances", "Reached", "%", "Improved", "Mean gap %", "Worst gap %"]
    table = Table([*columns, "Missed zeros", "Cores used"], text=(0, 1))
    for each in summaries:
        table.add(
            each["set"],
            {"twet": "TWET"}.get(each["objective"], each["objective"]),
            *(number_text(each[key]) for key in ("time_limit", "instances", "reached")),
            fixed_text(each["reached_percent"], 1),
            each["improved"],
            *(fixed_text(each[key], 2) for key in ("mean_gap_percent", "worst_gap_percent")),
            each["missed_zeros"],
            fixed_text(each["cores_used"], 2),
        )
    return table


def _score_table(scores: list[Score]) -> Table:
    """Return a row for each instance, with the published value and ours."""
    table = Table(["Instance", "Published", "Proven", "Ours", "Checked", "Gap %", "Status"], text=(0, 2, 6))
    for score in scores:
        solved = score.solved
        table.add(
            solved.name,
            number_text(score.published.value),
            "yes" if score.published.proven else "no",
            number_text(solved.claimed),
            MISSING if solved.checked is None else number_text(solved.checked),
            fixed_text(score.gap, 2),
            f"{score.status}: {solved.objection}" if solved.objection else score.status,
        )
    return table
