"""An official list as the cache keeps it: only its digest, in Parquet."""

import json
from collections.abc import Callable
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq

from erbcore.language.message import say
from erbcore.readers.downloads.downloader import refuse_web_page
from erbcore.readers.downloads.transfer import Arrival, FetchError, LastingError
from erbcore.readers.formats.input_file import MALFORMED, damaged, refusing
from erbcore.readers.formats.official.streaming import CsvStream, Digest, LayoutError, stream_in


def digest_of(arrival: Arrival, label: str, digest: Callable[[CsvStream], Digest]) -> Digest:
    """The digest of a zip that has just arrived. Raises `FetchError` for whatever is wrong with it."""
    refuse_web_page(arrival)
    stream = stream_in(arrival.body, label)
    if stream is None:
        raise FetchError(say("it arrived cut off or damaged"))
    try:
        return digest(stream)
    except LayoutError as error:
        raise LastingError(error.reason) from None


def packed(digest: Digest) -> bytes:
    facts = {"skipped": digest.skipped, "day": digest.day and digest.day.isoformat()}
    sink = pa.BufferOutputStream()
    table = digest.table.replace_schema_metadata({"facts": json.dumps(facts)})
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def unpacked(data: bytes) -> Digest:
    with refusing(damaged(say("The file")), (pa.ArrowException, OSError, *MALFORMED)):
        table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read(use_threads=False)
        facts = json.loads(table.schema.metadata[b"facts"])
        return Digest(table, facts["skipped"], facts["day"] and date.fromisoformat(facts["day"]))
