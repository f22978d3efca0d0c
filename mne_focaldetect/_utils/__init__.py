"""Files, threads, progress, text and the plumbing of estimators."""

from ._cache import Cache
from ._disk_cache import (
    Arrays,
    cached_arrays,
    digest,
    is_cached,
    private_folder,
    writable_cache,
)
from ._docs import fill_doc
from ._files import (
    atomic_write,
    check_folder,
    check_readable,
    check_writable,
    library_versions,
    read_state,
    write_state,
)
from ._forking import allow_forking, count_forks, fork_map, forking
from ._internals import (
    Interval,
    Options,
    StrOptions,
    blank_forward,
    fill_samples,
    keep_sources,
    open_mended_edf,
    pick_indices,
    read_samples,
    scale_edf_channels,
    set_gain,
    set_trans_note,
)
from ._locks import locked_folder
from ._memory import release_memory
from ._messages import describe_error, gathered_warnings
from ._parallel import count_default_jobs, count_threads, one_blas_thread, thread_map
from ._parameters import (
    COUNT,
    NUMBER,
    POSITIVE,
    SHARE,
    check_parameters,
    warn_of_ignored,
)
from ._progress import open_counter, progress, progress_on_terminal
from ._saving import SavedEstimator, decode_estimator, encode_estimator, read_saved
from ._tables import replace_table, unguard, with_exact_times, write_table
from ._text import (
    count,
    describe_duration,
    describe_rate,
    list_lobes,
    list_names,
    printable,
)
from ._typing import Array, PathLike, Verbose

__all__ = [
    "COUNT",
    "NUMBER",
    "POSITIVE",
    "SHARE",
    "Array",
    "Arrays",
    "Cache",
    "Interval",
    "Options",
    "PathLike",
    "SavedEstimator",
    "StrOptions",
    "Verbose",
    "allow_forking",
    "atomic_write",
    "blank_forward",
    "cached_arrays",
    "check_folder",
    "check_parameters",
    "check_readable",
    "check_writable",
    "count",
    "count_default_jobs",
    "count_forks",
    "count_threads",
    "decode_estimator",
    "describe_duration",
    "describe_error",
    "describe_rate",
    "digest",
    "encode_estimator",
    "fill_doc",
    "fill_samples",
    "fork_map",
    "forking",
    "gathered_warnings",
    "is_cached",
    "keep_sources",
    "library_versions",
    "list_lobes",
    "list_names",
    "locked_folder",
    "one_blas_thread",
    "open_counter",
    "open_mended_edf",
    "pick_indices",
    "printable",
    "private_folder",
    "progress",
    "progress_on_terminal",
    "read_samples",
    "read_saved",
    "read_state",
    "release_memory",
    "replace_table",
    "scale_edf_channels",
    "set_gain",
    "set_trans_note",
    "thread_map",
    "unguard",
    "warn_of_ignored",
    "with_exact_times",
    "writable_cache",
    "write_state",
    "write_table",
]
