"""The paper's published tables, summaries of runs, and their typesetting."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from compendium.plan import ROOT

CELL = ["network", "noise", "fraction"]
METRICS = {"edges_learned": "edges %", "generalization": "generalization", "objective": "objective"}


def published(number: int) -> pd.DataFrame:
    frame = pd.read_csv(ROOT / f"data/table{number}.csv")
    return frame.rename(columns={"edges_learned_pct": "edges_learned"})


def summary(runs: pd.DataFrame, metric: str, variants: dict[str, str], by: Sequence[str] = CELL) -> pd.DataFrame:
    """For each variant, the mean under its new name and the standard deviation under "NAME sd"."""
    columns = {}
    for variant, name in variants.items():
        groups = runs[runs.variant == variant].groupby(list(by), sort=False)[metric]
        with np.errstate(invalid="ignore"):  # an infinite error has no spread
            columns[name], columns[f"{name} sd"] = groups.mean(), groups.std()
    draws = runs.groupby(list(by), sort=False).seed.nunique()
    return pd.DataFrame(columns).reindex(draws.index).assign(draws=draws)


def table3(runs: pd.DataFrame, missing: Sequence[str]) -> pd.DataFrame:
    """Each cell of Table 3: the published value of each metric, then ours. Missing networks keep their rows."""
    ours = runs[runs.variant.isin(["plain", "default", "convex"])].replace({"method": {"convex": "sdp"}})
    ours = ours.replace({"variant": {"convex": "default"}})
    keys = ["network", "method", "noise", "fraction"]
    paper = published(3).set_index(keys)
    parts = []
    for metric, name in METRICS.items():
        mine = summary(ours, metric, {"plain": f"{name}, plain", "default": f"{name}, default"}, keys)
        parts += [paper[metric].rename(f"{name}, published"), mine.drop(columns="draws")]
    frame = pd.concat([*parts, paper.density_pct.rename("density %, published"), mine.draws], axis=1).reset_index()
    frame = frame[frame.draws.notna() | frame.network.isin(missing)]
    order = {name: i for i, name in enumerate(dict.fromkeys(frame.network))}
    frame = frame.sort_values(keys, key=lambda column: column.map(order) if column.name == "network" else column)
    return frame.fillna({"draws": 0}).astype({"draws": int}).reset_index(drop=True)


def _text(value: Any, digits: int = 3) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.{digits}g}"
    return str(value)


def _formatted(frame: pd.DataFrame) -> pd.DataFrame:
    shown = {}
    for name in frame:
        if f"{name} sd" in frame:
            pairs = zip(frame[name], frame[f"{name} sd"], strict=True)
            shown[name] = [_text(mean) + (f" ± {_text(sd, 2)}" if pd.notna(sd) else "") for mean, sd in pairs]
        elif name.removesuffix(" sd") not in shown:
            shown[name] = [_text(value, 4 if "published" in name else 3) for value in frame[name]]
    return pd.DataFrame(shown)


def markdown(frame: pd.DataFrame) -> str:
    return re.sub(r"-{4,}", "---", re.sub(" +", " ", _formatted(frame).to_markdown(index=False, disable_numparse=True)))


def latex(frame: pd.DataFrame, caption: str) -> str:
    """A tabular for the booktabs package, with the caption as a comment."""
    body = _formatted(frame).to_latex(index=False, escape=True)
    return f"% {caption}\n" + body.replace("±", r"$\pm$").replace("<", "$<$").replace(">", "$>$")
