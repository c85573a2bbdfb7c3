"""`extalg expand`: every term of a huge result, in files."""

from pathlib import Path
from typing import Annotated

from typer import Option

from extalg.analysis.transfer import transfer
from extalg.cli.options import Input, Jobs, Output, Scheduler, Source
from extalg.cli.workers import workers
from extalg.storage.shards import MANIFEST, expand_to_files


def expand(
    given: Input,
    folder: Annotated[
        Path, Option("-o", "--out", metavar="DIR", help="Where to write, or to go on.")
    ],
    source: Source = None,
    output: Output = None,
    shard_terms: Annotated[int, Option(metavar="N", help="The most terms in one file.")] = 500_000,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> str:
    """Stream the expanded numerator and denominator into shard files. It resumes after a stop."""
    function = transfer(given.circuit(), source, output)
    with workers(jobs, scheduler) as executor:
        manifest = expand_to_files(function, folder, shard_terms=shard_terms, executor=executor)
    counts = "{numerator:,} terms over {denominator:,}".format(**manifest["terms"])
    return f"{counts}, in {len(manifest['shards']):,} shards: see {folder / MANIFEST}"
