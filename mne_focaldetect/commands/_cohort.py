"""The ``detect`` command: many recordings, on many cores or machines, and their summary."""

import json
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import fields
from functools import partial
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from .. import __version__
from .._utils import atomic_write
from ._files import Source, find_sources, name_sources
from ._jobs import Job, Settings, load_models
from ._messages import Outcome, attempt
from ._outputs import result_paths, write_table

_SUMMARY = (
    "recording",
    "results",
    "status",
    "minutes",
    "discharges",
    "foci",
    "region",
    "rate",
    "seizures",
)


def _run_all(jobs: list[Job], n_jobs: int, scheduler: str | None) -> Iterator[Outcome]:
    """Yield the jobs' outcomes, in their order."""
    with ExitStack() as stack:
        if scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise ImportError(
                    "--scheduler needs Dask: install mne-focaldetect[dask]."
                ) from None
            stack.enter_context(Client(scheduler))
            stack.enter_context(parallel_config("dask"))
        parallel = Parallel(
            -1 if scheduler else n_jobs, return_as="generator", batch_size=1
        )
        yield from parallel(delayed(job)() for job in jobs)


def _summary_row(source: Source, out: Path, outcome: Outcome) -> dict[str, object]:
    row = {
        "recording": str(source.path),
        "results": source.stem,
        "status": outcome.error or "done",
    }
    if outcome.error:
        return dict(row)
    sidecar = json.loads(
        result_paths(out, source.stem)["events.json"].read_text("utf-8")
    )
    first = (sidecar["Foci"] or [{}])[0]
    return row | {
        "minutes": sidecar["UsableDuration"] / 60,
        "discharges": sidecar["Discharges"],
        "foci": len(sidecar["Foci"]),
        "region": first.get("Region"),
        "rate": first.get("RatePerMinute"),
        "seizures": sidecar["Seizures"],
    }


def _write_summary(rows: list[dict[str, object]], out: Path) -> None:
    """Bring the table up to date, keeping the rows of other runs."""
    path, table = out / "summary.tsv", pd.DataFrame(rows, columns=_SUMMARY)
    if path.exists():
        if not path.read_bytes().startswith("\t".join(_SUMMARY).encode()):
            raise FileExistsError(f"{path} exists and is not a summary. Move it away.")
        before = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
        # A refusal to replace results leaves them, and so their row.
        kept = before.results[before.status == "done"]
        table = table[(table.status == "done") | ~table.results.isin(kept)]
        if len(others := before[~before.results.isin(table.results)]):
            table = pd.concat([others, table.astype(object)])
    with atomic_write(path, overwrite=True) as temporary:
        write_table(table.sort_values("results"), temporary)


def _describe_derivative(out: Path) -> None:
    if not (path := out / "dataset_description.json").exists():
        description = {
            "Name": "Discharges and seizures found by mne-focaldetect",
            "BIDSVersion": "1.9.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": "mne-focaldetect", "Version": __version__}],
        }
        with atomic_write(path, overwrite=False) as temporary:
            temporary.write_text(json.dumps(description, indent=2) + "\n", "utf-8")


def detect(args: Namespace) -> Iterator[Outcome]:
    """Analyse the recordings, and yield what there is to say."""
    if args.out.exists() and not args.out.is_dir():
        raise NotADirectoryError(f"--out {args.out} is a file. Give a folder.")
    settings = Settings(
        **{field.name: getattr(args, field.name) for field in fields(Settings)}
    )
    load_models(settings)  # a fault in these is said once, not for each recording
    found: list[Source] = []

    def find(path: Path) -> None:
        found.extend(find_sources(path))

    for given in args.paths:
        yield attempt(partial(find, given), given, args.verbose)
    sources = name_sources(found)
    n_jobs = effective_n_jobs(args.n_jobs)
    n_processes = max(min(n_jobs, len(sources)), 1)
    replace = "all" if args.overwrite else "outdated" if args.update else "nothing"
    # Workers may have another working folder.
    out = args.out.resolve() if args.scheduler else args.out
    if args.scheduler:
        sources, settings = (
            [source.resolved() for source in sources],
            settings.resolved(),
        )
    jobs = [
        Job(s, out, settings, replace, n_jobs // n_processes, args.verbose)
        for s in sources
    ]
    rows = []
    for outcome, source in zip(
        _run_all(jobs, n_processes, args.scheduler), sources, strict=True
    ):
        rows.append(_summary_row(source, out, outcome))
        if len(sources) > 1:
            yield Outcome("", f"[{len(rows)}/{len(sources)}] {source.path}")
        yield outcome
    if any(row["status"] == "done" for row in rows):
        _write_summary(rows, out)
        if any(source.bids_root for source in sources):
            _describe_derivative(out)
