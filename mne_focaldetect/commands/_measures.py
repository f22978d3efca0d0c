"""The commands that hold one recording against a baseline: ``select`` and ``preictal``."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd

from .._utils import check_folder, count, replace_table
from ..batch import choose_head, name_results, refuse_existing
from ..detect import PreictalMonitor
from ..localize import NO_BASELINE, VarianceSourceSelector
from ..recording import marked_spans
from ._models import open_recording


def _claim(args: Namespace, *suffixes: str) -> list[Path]:
    check_folder(args.out)
    stem = name_results([args.path])[args.path]
    paths = [args.out / f"{stem}_{suffix}" for suffix in suffixes]
    if not args.overwrite:
        refuse_existing(paths)
    return paths


def select(args: Namespace) -> None:
    """Choose sources by their variance, and list them."""
    listed, saved = _claim(args, "sources.tsv", "selector.h5")
    raw = open_recording(args.path, args)
    baseline = args.baseline and open_recording(args.baseline, args)
    selector = VarianceSourceSelector(
        choose_head(args.forward, args.head),
        inverse=args.inverse,
        n_sources=args.n_sources,
    ).fit(raw, baseline=baseline)
    table = pd.DataFrame(selector.pos_, columns=list("xyz"))
    replace_table(table.assign(score=selector.scores_[selector.sources_]), listed)
    selector.save(saved, overwrite=True)
    place = ", ".join(f"{1e3 * x:.0f}" for x in selector.pos_[0])
    print(f"The best source is at ({place}) mm; the list is in {listed}.")
    if baseline is None:
        print(f"{NO_BASELINE} Give --baseline.")


def preictal(args: Namespace) -> None:
    """Write the error profile and its warnings."""
    profile, warned = _claim(args, "profile.tsv", "warnings.tsv")
    raw = open_recording(args.path, args)
    monitor = PreictalMonitor(
        args.layers, pair=args.pair, joint=args.joint, threshold=args.threshold
    )
    errors = monitor.fit(open_recording(args.baseline, args)).transform(raw)
    table = pd.DataFrame(errors, columns=monitor.ch_names_)
    onsets = monitor.segment_duration(raw) * np.arange(len(table))
    table.insert(0, "onset", onsets, allow_duplicates=True)
    replace_table(table, profile)
    starts, ends = marked_spans(monitor.warnings_from(raw, errors), raw).T
    events = {
        "onset": starts,
        "duration": ends - starts,
        "trial_type": "preictal warning",
    }
    replace_table(pd.DataFrame(events), warned)
    print(f"{count(len(starts), 'warning')}, in {warned}; the profile is beside it.")
