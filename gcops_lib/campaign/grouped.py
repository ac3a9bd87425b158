"""What the summaries of a campaign share: identity columns, tails and q-values by group."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gcops_lib.analysis.decide import (
    SPOILING_MASKS,
    common_caveats,
    finding,
    normal_pvalue,
    verdict,
)
from gcops_lib.columns import codes_cell, codes_in
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.stats.multiplicity import qvalues

SAMPLE = ["sample", "condition", "replicate"]
PAIR = ["channel_a", "channel_b"]
ANALYSIS = [*PAIR, "variant"]


def tidy(table: pd.DataFrame, text: list[str], numbers: list[str]) -> pd.DataFrame:
    """Return the named columns, with "" or NaN for whatever is missing, sorted by all of them.

    Sorting fixes the order of every later sum, so that no digit depends on the order of the input.
    """
    table = table.reset_index(drop=True).reindex(columns=text + numbers)
    words = table[text].to_numpy(object)
    rows = pd.DataFrame(np.where(pd.isna(words), "", words), columns=text).astype(str)
    rows = rows.join(pd.DataFrame(table[numbers].astype(float).to_numpy(), columns=numbers))
    return rows.sort_values(text + numbers, ignore_index=True)


def normal_pvalues(z: pd.Series, alternative: str) -> pd.Series:
    return pd.Series([normal_pvalue(score, alternative) for score in z], z.index, float)


def qvalues_by_analysis(table: pd.DataFrame, column: str) -> np.ndarray:
    """Adjust p-values within each channel pair and variant: a variant is no further hypothesis."""
    pvalues = table[column].to_numpy(float)
    adjusted = np.full(len(table), np.nan)
    for members in table.groupby(ANALYSIS).indices.values():
        adjusted[members] = qvalues(pvalues[members])
    return adjusted


def verdicts(table: pd.DataFrame, alpha: float, alternative: str) -> list[str]:
    """Return the verdict of each row, from z_calibrated, detrended_z and detrend (tried or not)."""
    scores = zip(table["z_calibrated"], table["detrended_z"], table["detrend"], strict=True)
    return [verdict(z, finer if tried else None, alpha, alternative) for z, finer, tried in scores]


def proximity_scores(pvalues: pd.Series) -> pd.Series:
    """Return normal scores that can be averaged: a search over distances often gives p = 1."""
    return (-ndtri(pvalues.clip(1e-300, 1))).clip(lower=-2)


def findings(table: pd.DataFrame, alpha: float, alternative: str) -> list[str]:
    columns = ["z_calibrated", "detrended_z", "detrend", "proximity_pvalue", "detrended_phi"]
    rows, shares = table[columns].to_numpy(), np.fmax(table["coupled_a"], table["coupled_b"])
    return [
        finding(z, finer if tried else None, pvalue, alpha, alternative, share, phi)
        for (z, finer, tried, pvalue, phi), share in zip(rows, shares, strict=True)
    ]


def caveats(table: pd.DataFrame, members: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return for each row of `table` the caveats of its members, with one message for them.

    A row gets a caveat if half of the members that share its finding have it, or half of all
    where none does. It gets `poor_mask` if a third of all members have that.
    """
    columns = ["finding", "caveats", "caveat_message"]
    doubted = members.groupby(keys)["caveats"].transform("max") != ""
    groups: dict[tuple[str, ...], list[list[str]]] = {}
    for row in members.loc[doubted, keys + columns].to_numpy().tolist():
        groups.setdefault(tuple(row[: len(keys)]), []).append(row[len(keys) :])
    found = []
    for *key, own in table[[*keys, "finding"]].to_numpy().tolist():
        group = groups.get(tuple(key), [])
        voters = [member for member in group if member[0] == own] or group
        names = codes_cell(common_caveats(member[1] for member in voters))
        poor = [member for member in group if "poor_mask" in codes_in(member[1])]
        if not names and poor and len(poor) / len(group) >= SPOILING_MASKS:
            names, voters = "poor_mask", poor
        wanted = set(codes_in(names))
        closest = min(voters, key=lambda m: len(wanted ^ set(codes_in(m[1])))) if names else None
        found.append((names, closest[2] if closest else ""))
    return pd.DataFrame(found, table.index, columns[1:])


def commonest(rows: pd.DataFrame, keys: list[str], column: str) -> pd.Series:
    """Return each group's commonest text. Among equals it is the first in the alphabet."""
    seen = zip(*(rows[name].tolist() for name in (*keys, column)), strict=True)
    counts = Counter(row for row in seen if row[-1] != "" and not pd.isna(row[-1]))
    found: dict[tuple[str, ...], str] = {}
    for row in sorted(counts, key=lambda row: (-counts[row], row)):
        found.setdefault(row[:-1], row[-1])
    index = pd.MultiIndex.from_tuples(list(found), names=keys)
    return pd.Series(list(found.values()), index, object, column)


def sentences(*columns: pd.Series) -> list[str]:
    """Join, row by row, the sentences that are not empty."""
    return [" ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


def say(where: pd.Series, code: str, **values: pd.Series) -> pd.Series:
    """Return the text of a diagnostic in the rows that `where` marks, and "" elsewhere."""
    texts = [
        str(Diagnostic(code, **dict(zip(values, own, strict=True)))) if holds else ""
        for holds, *own in zip(where, *values.values(), strict=True)
    ]
    return pd.Series(texts, where.index, object)
