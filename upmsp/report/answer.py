"""A study's conclusion in a few sentences, which head its index page and end its output on the console."""

from upmsp.phrases import counted, share_text
from upmsp.report.table import fixed_text
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.statistics import ALPHA, DECIMALS
from upmsp.study.analysis.summary import Summary
from upmsp.study.published import PAPER_ALGORITHMS

_MOST_NAMES = 4


def answer(summary: Summary) -> list[str]:
    """Return the sentences that say which algorithm leads, how surely, and what was left out."""
    if summary.efforts.empty:
        how = "" if summary.all_efforts.empty else " within its budget"
        return [f"No run finished{how}, so there is nothing to compare."]
    sentences = _leader_sentences(summary.overall)
    if 0 < (ranked := summary.overall.friedman.instances) < len(summary.measures):
        rest = counted(len(summary.measures) - ranked, "instance")
        sentences.append(f"The means leave out {rest} on which some algorithm has no result.")
    shares = summary.overall.by_instance("certified_share").dropna()
    if not shares.empty:
        sentences.append(
            f"By the lower bounds, the mean run of {shares.mean().idxmax()} has at least "
            f"{share_text(shares.mean().max())} of the optimal front's hypervolume "
            f"over {counted(len(shares), 'instance')}."
        )
    if summary.repeats_paper:
        sentences += _table1_sentences(summary)
    if overran := list(summary.all_efforts.dropna(subset="over_budget")["algorithm"].unique()):
        sentences.append(f"The runs of {_names_text(overran)} that went over their budget are left out.")
    if unlike := [run.algorithm for each in summary.measures for run in each.efforts if run.unlike_version]:
        sentences.append(
            f"The runs of {_names_text(list(dict.fromkeys(unlike)))} are by unlike versions, "
            f"and only one version counts: that leaves out {counted(len(unlike), 'run')}."
        )
    return sentences


def _leader_sentences(standing: Standing) -> list[str]:
    """Return the sentences that name the leader by mean normalised hypervolume, or say why there is none."""
    shared = standing.rank_scores.dropna().round(DECIMALS)
    if shared.empty:
        return ["No instance has a result of every algorithm, so there is no overall ranking."]
    instances = counted(len(shared), "instance")
    if not shared.to_numpy().any():
        return [f"Every hypervolume is zero on {instances}: no front reaches inside its reference point."]
    means = standing.averages["normalised_hypervolume"].round(DECIMALS)
    leader = means.index[0]
    share = f"{100 * means.iloc[0]:.2f}%"
    if len(means) == 1:
        return [f"Only {leader} has results. Its mean run reaches {share} of its pooled front's hypervolume."]
    cause = standing.doubts.cause(shared.index, shared.columns)
    leads = (standing.least_leads(shared, leader, rival).mean() for rival in means.index[1:])
    if cause and not all(round(lead, DECIMALS) > 0 for lead in leads):
        figures = [f"{100 * mean:.2f}% for {name}" for name, mean in means.items()]
        return [
            f"There is no verdict, since {cause} could overturn it. "
            f"The mean runs reach these shares of the pooled front's hypervolume over {instances}: "
            f"{_names_text(figures)}."
        ]
    tied = list(means.index[means == means.iloc[0]])
    if len(tied) > 1:
        return [f"{_names_text(tied)} tie, at {share} of the pooled front's hypervolume over {instances}."]
    sure_wins = standing.wins[leader]
    wins = f"at least {sure_wins}" if cause and sure_wins < len(shared) else sure_wins
    return [
        f"{leader} leads: its mean run reaches {share} of the pooled front's hypervolume, against "
        f"{100 * means.iloc[1]:.2f}% for {means.index[1]}. It is best or joint best on {wins} of {instances}.",
        _significance_text(standing, leader),
    ]


def _significance_text(standing: Standing, leader: str) -> str:
    """Say over which rivals the leader's lead is significant, and over which it is not, or was not tested."""
    beaten: list[str] = []
    others: list[str] = []
    untested: list[str] = []
    doubted: list[str] = []
    for rival, test in standing.pairs_with(leader).items():
        if test.p_holm is None or test.effect is None:
            untested.append(rival)
        elif test.note:
            doubted.append(rival)
        else:
            (beaten if test.p_holm < ALPHA and test.effect > 0 else others).append(rival)
    clauses = [
        (beaten, "Its lead over {} is significant (Wilcoxon with Holm's correction, 5% level)."),
        (others, "It has no significant lead over {}."),
        (untested, "Too few instances differ to test its lead over {}."),
        (doubted, "Its test against {} has no verdict, since some of their runs did not meet on equal terms."),
    ]
    return " ".join(sentence.format(_names_text(names)) for names, sentence in clauses if names)


def _table1_sentences(summary: Summary) -> list[str]:
    """Return the sentence that gives the last row of Table 1, or none if fewer than two algorithms have an average."""
    averages = summary.deviations.loc[summary.averaged_instances].mean().dropna().sort_values(kind="stable")
    if len(averages) < 2:
        return []
    figures = ", ".join(f"{name} {fixed_text(value, 2)}%" for name, value in averages.items())
    among = "" if summary.standings[0] is summary.overall else " of these algorithms"
    is_of_two = set(summary.standings[0].algorithms) == set(PAPER_ALGORITHMS)
    scope = "Table 1 compares only the paper's two algorithms. " if is_of_two else ""
    return [f"{scope}Average deviation from the best hypervolume{among} (Table 1): {figures}."]


def _names_text(names: list[str]) -> str:
    """Join names as in "a, b and c". A long list ends in a count of the others."""
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], counted(len(names) - _MOST_NAMES + 1, "other")]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
