"""Write a known table as some statistical office might, in a random mix of layouts and languages.

Run ``python -m tests.io.offices COUNT`` to list the seeds that are not read right.
"""

import csv
import gzip
import io
import itertools
import random
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl

import migcore as mc
from tests.io.samples import zipped

_WORDS = Path(__file__).with_name("languages.txt").read_text(encoding="utf-8")
LANGUAGES = [line.split("|") for line in _WORDS.splitlines()[1:]]


@dataclass
class Download:
    data: bytes
    options: dict
    names: list
    movers: np.ndarray
    population: np.ndarray | None
    kinds: list = field(default_factory=list)


class Office:
    def __init__(self, seed):
        self.rng, self.numbers = random.Random(seed), np.random.default_rng(seed)
        words = self.rng.choice(LANGUAGES)
        self.ends, (self.count, self.year, self.sex) = words[:2], words[2:5]
        self.sexes, self.total, self.title, self.encoding = words[5:7], *words[7:10]
        *names, self.country = self.rng.sample(words[10].split(","), 8)
        self.names, self.groups = names[: self.rng.randint(3, 5)], names[5:]
        self.kinds, self.options = [], {}

    def has(self, kind, chance):
        """Decide on a kind, and note it."""
        found = self.rng.random() < chance
        self.kinds += [kind] * found
        return found

    def download(self):
        axes, counts, truth = self.figures()
        rows = self.square(axes, counts) if self.has("square", 0.5) else self.long(axes, counts)
        if "movers" in self.kinds or self.has("title", 0.3):
            rows = [[self.title], [], *rows]
        if self.has("notes", 0.3):
            rows += [[], ["Source: The Office for Figures, 2024"], ["Rounded, and may not add up"]]
        population = truth.sum(axis=1) if "stayers" in self.kinds else None
        movers = truth * (1 - np.eye(len(truth)))
        return Download(self.saved(rows), self.options, self.names, movers, population, self.kinds)

    def figures(self):
        """The labels of each axis, with the ends first; the counts; and the table to be read."""
        size, axes = len(self.names), {}
        if self.has("years", 0.35):
            axes[self.year], self.options["year"] = ["2020", "2021", "2022"], 2021
            if self.has("quarters", 0.25):
                form = self.rng.choice(["{}-Q{}", "{}K{}", "T{1} {0}"])
                axes[self.year] = [form.format(y, q) for y in (2020, 2021) for q in range(1, 5)]
        if self.has("sexes", 0.35):
            axes[self.sex] = self.sexes
        if self.has("scenarios", 0.1):
            axes["scenario"], self.options["where"] = ["low", "high"], {"scenario": "high"}
        counts = self.numbers.integers(20, 2000, (size, size, *map(len, axes.values())))
        diagonal = self.rng.choice(["stayers", "movers", "empty"][("quarters" in self.kinds) :])
        self.kinds.append(diagonal)
        scale = {"stayers": 150, "movers": 3, "empty": 0}[diagonal] * size
        counts[range(size), range(size)] = scale * self.numbers.integers(
            700, 1000, counts.shape[1:]
        )
        truth = counts
        for axis, labels in reversed(axes.items()):
            wanted = [axis == self.sex or "2021" in label or label == "high" for label in labels]
            truth = truth[..., wanted].sum(axis=-1)
        if "sexes" in self.kinds and self.has("total of sexes", 0.6):
            axis = 2 + list(axes).index(self.sex)
            counts = np.concatenate([counts.sum(axis, keepdims=True), counts], axis)
            axes[self.sex] = [self.rng.choice([self.total, "T"]), *self.sexes]
        labels, weights = self.with_totals(np.eye(size, dtype=int))
        counts = np.einsum("ai,bj,ij...->ab...", weights, weights, counts)
        return {"origin": labels, "destination": labels, **axes}, counts, truth

    def with_totals(self, weights):
        labels = list(self.names)
        if len(labels) > 3 and self.has("subtotals", 0.15):
            labels = [self.groups[0], *labels[:2], self.groups[1], *labels[2:]]
            weights = np.vstack([sum(weights[:2]), *weights[:2], sum(weights[2:]), *weights[2:]])
        if self.has("totals", 0.4):
            at = self.rng.choice([0, len(labels)])
            labels.insert(at, self.country if self.has("country", 0.4) else self.total)
            weights = np.insert(weights, at, 1, axis=0)
        return labels, weights

    def marked(self, axes):
        """Names may carry their role, or a code on one side."""
        if self.has("roles in names", 0.15):
            for end, word in zip(("origin", "destination"), self.ends, strict=True):
                axes[end] = [f"{name}, {word}" for name in axes[end]]
        elif self.has("codes in names", 0.15):
            end = self.rng.choice(["origin", "destination"])
            axes[end] = [f"{k:02} {name}" for k, name in enumerate(axes[end])]
        return axes

    def laid_out(self, axes, counts, down, across):
        """The labels of the rows and of the columns, and the cells."""
        order = [list(axes).index(axis) for axis in (*down, *across)]
        stubs, heads = (list(itertools.product(*map(axes.get, side))) for side in (down, across))
        cells = counts.transpose(order).reshape(len(stubs), -1).tolist()
        if "empty" in self.kinds:
            mark = self.rng.choice([0, "-", ""])
            cells = [[count or mark for count in row] for row in cells]
        if len(down) > 1 and self.has("blank labels", 0.25):
            stubs = [
                [
                    "" if k and j + 1 < len(own) and own[: j + 1] == stubs[k - 1][: j + 1] else text
                    for j, text in enumerate(own)
                ]
                for k, own in enumerate(stubs)
            ]
        return [list(own) for own in stubs], heads, cells

    def long(self, axes, counts):
        across = [
            axis for axis in axes if axis in (self.year, self.sex) and self.has("across", 0.3)
        ]
        down = self.rng.sample(
            [axis for axis in axes if axis not in across], len(axes) - len(across)
        )
        stubs, heads, cells = self.laid_out(self.marked(axes), counts, down, across)
        words = dict(zip(("origin", "destination"), self.ends, strict=True))
        corner = [words.get(axis, axis) for axis in down]
        header = [corner + [" ".join(head) or self.count for head in heads]]
        if across and self.has("two header rows", 0.4):
            header = [corner + [head[0] for head in heads]]
            header.append([""] * len(down) + [" ".join(head[1:]) or self.count for head in heads])
        return header + [stub + row for stub, row in zip(stubs, cells, strict=True)]

    def square(self, axes, counts):
        side, top = self.rng.sample(["origin", "destination"], 2)
        others = [axis for axis in axes if axis not in (side, top)]
        across = [axis for axis in others if axis != "scenario" and self.has("across", 0.3)]
        down = [side, *(axis for axis in others if axis not in across)]
        self.rng.shuffle(down)
        across.insert(self.rng.choice([0, len(across)]), top)
        stubs, heads, cells = self.laid_out(self.marked(axes), counts, down, across)
        words = dict(zip(("origin", "destination"), self.ends, strict=True))
        corner = [words.get(axis, axis) for axis in down]
        if (
            len(down) == 2
            and "scenario" not in down
            and "blank labels" not in self.kinds
            and self.has("nested", 0.4)
        ):
            stubs, cells = self.nested(stubs, cells)
            corner = [words[side]]
        levels = [list(level) for level in zip(*heads, strict=True)]
        if len(levels) > 1 and self.has("joined headings", 0.3):
            levels = [[" ".join(head) for head in heads]]
        elif len(levels) > 1 and self.has("merged headings", 0.5):
            levels[0] = [t * (t != b) for t, b in zip(levels[0], ["", *levels[0]], strict=False)]
        elif len(levels) == 1 and self.has("wrapped", 0.2):
            split = [text.rpartition(" ") for text in levels[0]]
            levels = [[parts[0] for parts in split], [parts[2] for parts in split]]
        if self.has("words over the columns", 0.4):
            levels.insert(0, [words[top]] + [""] * (len(heads) - 1))
        elif self.has("both ends in the corner", 0.4):
            corner[corner.index(words[side])] = f"{words[side]} \\ {words[top]}"
        rows = [[""] * len(corner) + level for level in levels]
        rows[-1][: len(corner)] = corner
        rows += [stub + row for stub, row in zip(stubs, cells, strict=True)]
        if len(axes) == 2 and self.has("extra column", 0.2):
            extra = (
                [""] * (len(levels) - 1) + ["Saldo"] + [self.rng.randint(-99, 99) for _ in stubs]
            )
            rows = [[*row, cell] for row, cell in zip(rows, extra, strict=True)]
        return rows

    def nested(self, stubs, cells):
        labels, rows = [], []
        for k, (stub, row) in enumerate(zip(stubs, cells, strict=True)):
            if not k or stub[0] != stubs[k - 1][0]:
                labels.append([stub[0]])
                rows.append([""] * len(row))
            labels.append([f"   {stub[1]}"])
            rows.append(row)
        return labels, rows

    def saved(self, rows):
        if self.has("workbook", 0.2):
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append([cell if cell != "" else None for cell in row])
            book.save(stream := io.BytesIO())
            return stream.getvalue()
        delimiter = self.rng.choice(",,;;\t|")
        if self.has("thousands", 0.3):
            mark = self.rng.choice(
                [" ", "," if delimiter == "," else "." if delimiter == ";" else "'"]
            )
            rows = [
                [f"{c:,}".replace(",", mark) if isinstance(c, int) else c for c in row]
                for row in rows
            ]
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        encoding = (
            self.encoding
            if self.has("legacy", 0.3)
            else self.rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        )
        data = text.getvalue().encode(encoding)
        if self.has("zip", 0.1):
            return zipped({"table.csv": data, "about.txt": "Made on Monday\n"})
        return gzip.compress(data, mtime=0) if self.has("gzip", 0.1) else data


def verdict(seed):
    """``"right"``, ``"refused"`` or ``"misread"``, and why."""
    download = Office(seed).download()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mc.MigcoreWarning)
            system = mc.read_system(io.BytesIO(download.data), **download.options)
    except mc.InputError as error:
        return "refused", f"{error} {download.kinds}"
    right = sorted(system.regions) == sorted(download.names)
    if right:
        system = system.select(download.names)
        right = (system.flows == download.movers).all() and np.array_equal(
            system.population, download.population
        )
    return "right" if right else "misread", f"{system.regions} {download.kinds}"


if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        if (found := verdict(seed))[0] != "right":
            print(seed, *found)
