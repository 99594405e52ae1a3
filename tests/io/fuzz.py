"""Damage small tables at random. The readers must give a system or an InputError.

Run as ``python -m tests.io.fuzz SECONDS [FIRST_SEED]``. Each case follows from its seed alone.
"""

import gzip
import io
import itertools
import random
import re
import sys
import time
import traceback
import warnings
import zipfile

import numpy as np
import pyarrow.parquet

import migcore as mc
from migcore.io.cells.sources import LARGEST_FILE
from tests.io import offices, samples

FLOWS = [
    samples.LONG,
    samples.SQUARE,
    samples.PANEL,
    samples.CENSUS,
    samples.IRS_STATES,
    samples.IRS_COUNTIES,
    "Moves\n\nto \\ from;01;02;Total\n01;1.900,5;..;1.900,5\n02;7;800;807\nSource: us\n",
    "from,to,sex,n\nA,B,F,1\nA,B,M,2\nA,B,Total,3\nB,A,F,<5\nA,Total,F,1\n",
]
REGIONS = [
    samples.REGIONS,
    "year,region,population,births,deaths\n1,North,930,9,8\n1,South,1870,7,6\n1,West,2810,5,4\n",
    "code;name;pop (000s);natural increase (%)\nNorth;;1;0,7\nSouth;S;2;0\nWest;W;3;1\nTotal;;6;\n",
]
WORDS = [
    *'\n\r\t\0,;|"-.%0 \\\ufeff\u200bé²٣',
    *["", "", "-1", "1e308", "1e999", "1e-320", "nan", "inf", "9" * 30, "1,234", "1.234", "N/A"],
    *["Total", "All", "North", "north", "01", "1", "57", "origin", "to", "year", "age", "region"],
    *["population", "births", "name", "Estimate", "sep=;\n", "Source: x", "persons (millions)"],
]
OPTIONS = [
    *[{}] * 12,
    {"decimal": ","},
    {"encoding": "utf-16"},
    {"drop_unknown": True},
    {"where": {"sex": "F"}},
    {"delimiter": " "},
    {"diagonal": "stayers"},
    {"columns": {"count": "persons"}},
    {"columns": {"origin": "persons"}},
]
# The properties of a workbook hold the time, which would make cases differ between runs.
WORKBOOK = samples.unzipped(samples.xlsx(Flows=samples.SQUARE)) | {"docProps/core.xml": b""}


PARQUET = samples.parquet(samples.LONG)


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        pattern = rng.choice([rb"[^,;\n<>]+|.", rb"[^,;\n<>]+|.", rb"[^\n]*\n|.+", rb"."])
        parts = re.findall(pattern, data, re.DOTALL) or [b""]
        at, word = rng.randrange(len(parts)), rng.choice(WORDS).encode()
        match rng.randrange(8):
            case 0 | 1:
                parts[at] = word
            case 2:
                parts.insert(at, rng.choice([word, rng.choice(parts)]))
            case 3:
                parts[at] = rng.choice([*parts, rng.randbytes(1)])
            case 4:
                del parts[at : at + rng.choice([1, 1, 3, len(parts)])]
            case 5 | 6:
                parts = [word if part == parts[at] else part for part in parts]
            case 7:
                parts = [word if part.isdigit() and rng.random() < 0.5 else part for part in parts]
        data = b"".join(parts)
    return data


def damaged(text, rng):
    data = text.encode()
    match rng.randrange(20):
        case 0:
            return mutated(gzip.compress(data, mtime=0), rng)
        case 1:
            return gzip.compress(mutated(data, rng), mtime=0)
        case 2:
            return mutated(samples.zipped(WORKBOOK), rng)
        case 3:
            part = rng.choice([name for name in WORKBOOK if "sheet" in name or "workbook" in name])
            return samples.zipped(WORKBOOK | {part: mutated(WORKBOOK[part], rng)})
        case 4:
            return mutated(text.encode("utf-16"), rng)
        case 5:
            return mutated(samples.zipped({"table.csv": data}), rng)
        case 6:
            return samples.zipped({"table.csv": mutated(data, rng), "notes.txt": b"Hello\n"})
        case 7:
            return mutated(PARQUET, rng)
    return mutated(data, rng)


def claimed_size(data):
    if data.startswith(b"\x1f\x8b"):
        return int.from_bytes(data[-4:], "little")
    if data.startswith(b"PAR1"):
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        groups = (about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        return max(sum(groups), 8 * about.num_rows * about.num_columns)
    if not data.startswith(b"PK"):
        return len(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return sum(member.file_size for member in archive.infolist())


def run_case(seed):
    """Whether the case was read. Any fault of the readers is raised."""
    rng = random.Random(seed)
    role, texts = rng.choice(
        [("flow_table", FLOWS)] * 4
        + [("region_table", REGIONS)] * 2
        + [("distance_table", [samples.DISTANCES, samples.SQUARE])]
    )
    text = rng.choice(texts)
    data = damaged(text, rng)
    options = rng.choice(OPTIONS)
    if role == "flow_table" and rng.random() < 0.4:
        download = offices.Office(seed).download()
        if not download.data.startswith(b"PK"):  # a workbook holds the time
            data, options = mutated(download.data, rng), download.options
    tables = {"flow_table": io.StringIO(samples.LONG), role: io.BytesIO(data)}
    read = mc.read_panel if text == samples.PANEL and "year" not in options else mc.read_system
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", mc.MigcoreWarning)
        try:
            result = read(**tables, **options)
        except mc.InputError:
            return False
        except mc.LimitError:
            if claimed_size(data) <= LARGEST_FILE:
                raise
            return False
        for system in result.values() if isinstance(result, dict) else [result]:
            assert np.isfinite(system.flows.sum())
            assert system.flows.min() >= 0
    return True


def main(seconds, first_seed=0):
    end, read, faults = time.monotonic() + seconds, 0, set()
    for seed in itertools.count(first_seed):
        try:
            read += run_case(seed)
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            if (place := (last.filename, last.lineno)) not in faults:
                faults.add(place)
                print(f"Seed {seed}:", traceback.format_exc(-3), flush=True)
        if time.monotonic() > end:
            print(f"{seed + 1 - first_seed:,} cases, {read:,} read, {len(faults)} faults")
            return bool(faults)
    return True


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
