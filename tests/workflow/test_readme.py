"""The README's figures, worked out again from the committed results."""

import re

import numpy as np
import pandas as pd
import pytest

from compendium import store, tables, verdicts
from compendium.paths import ROOT
from compendium.pipeline import jobs

README = re.sub(r"[ \n]+", " ", (ROOT / "README.md").read_text())


def runs_of(notebook):
    wanted = jobs.job(notebook, {}).runs
    stored = {
        run: found
        for name in {run.network for run in wanted}
        for run, found in store.committed(name).items()
    }
    return pd.DataFrame({**vars(run), **stored[run]["result"]} for run in dict.fromkeys(wanted))


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("fraction", [0.1, 0.25])
def test_the_headline_table(noise, fraction):
    setting = f"network.str.startswith('fb_') and noise == {noise} and fraction == {fraction}"
    published = tables.published(3).query(setting).set_index("network").edges_learned
    ours = (
        runs_of("20_stronger_recovery")
        .query(setting)
        .pivot_table("edges_learned", "network", "method")
    )
    means = [
        published.mean(),
        *ours.loc[published.index, ["authors", "degree", "auto", "auto_unit"]].mean(),
    ]
    assert (
        f"| {fraction:.0%} | {noise:g} | {' | '.join(f'{mean:.0f}' for mean in means)} |" in README
    )


def test_what_reproduces():
    runs = runs_of("11_table3_recovery")
    judged = verdicts.judge(runs)
    counts = judged.groupby("metric").verdict.value_counts()
    edges = counts["edges_learned"]
    assert (
        f"{edges['reproduced']} of the {edges.sum()} entries of Table 3 reproduce in edges"
        in README
    )
    assert (
        f"{edges['better']} come out better, {edges['worse']} worse and {edges['inconclusive']} are"
        in README
    )
    assert f"{counts['objective', 'worse']} of {counts['objective'].sum()} objectives" in README

    from_text = verdicts.judge(runs_of("12_reproduction_report"), "paper_start")
    either = pd.concat([judged, from_text]).query("metric == 'edges_learned'")
    entries = either.query("verdict == 'reproduced'").groupby([*tables.SETTING, "algorithm"])
    assert f"is allowed too, {entries.ngroups} reproduce" in README


def test_the_real_networks():
    runs = runs_of("23_other_networks").query("method == 'auto_unit' and fraction == 0.1")
    assert len(runs) == 4
    assert (
        f"give {runs.edges_learned.min():.0f} to {runs.edges_learned.max():.0f}% of the edges"
        in README
    )


def test_the_whole_facebook_graph():
    edges = runs_of("25_large_graphs").query("picture").set_index("method").edges_learned
    assert (
        f"finds {edges['auto_unit']:.0f}% of the edges, and the baseline {edges['degree']:.0f}%"
        in README
    )


def test_the_lists():
    runs = runs_of("42_top_k_lists").query(
        "network == 'PGPgiantcompo' and top_k == 32 and draws == 3"
    )
    scores, order = (
        pd.DataFrame(audit["attacks"]).max(axis=1).mean()
        for audit in runs.sort_values("order_only").audit
    )
    ranking = max(audit["ranking_baseline"][0] for audit in runs.audit)
    assert f"finds {scores:.1f}% of the edges" in README
    assert f"The order alone gives {order:.0f}%" in README
    assert f"ranking of the listed pairs finds {ranking:.0f}%" in README


def test_the_recommendations():
    runs = runs_of("43_recommendations").query("network == 'fb_large_a' and method == 'auto'")
    scores, order = runs[runs.ranked_by.isna()].sort_values("order_only").edges_learned
    assert f"erlib finds {scores:.0f}% of the edges of [a 532-node" in README
    assert f"from their order alone {order:.0f}%" in README


def test_the_embeddings():
    runs = runs_of("45_embeddings").query(
        "embedder == 'node2vec' and dimensions == 128 and noise == 0"
    )

    def mean_of(network, share_in):
        return np.mean([share_in(audit)[0] for audit in runs[runs.network == network].audit])

    def shuffled(audit):
        return audit["attacks"]["trained attack"]

    as_written = mean_of("fb_large_a", lambda audit: audit["edges_learned"])
    cosine = mean_of("PGPgiantcompo", lambda audit: audit["ranking_baseline"])
    assert f"finds [{mean_of('fb_large_a', shuffled):.0f}% of the edges]" in README
    assert f"and {as_written:.0f}% if the rows stay" in README
    assert f"On PGP it finds {mean_of('PGPgiantcompo', shuffled):.0f}% where" in README
    assert f"ranking by cosine finds {cosine:.0f}%" in README
