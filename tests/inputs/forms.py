"""One array with named axes, in every labelled form that a caller may pass."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa
import xarray as xr


@dataclass(frozen=True)
class Tagged:
    values: np.ndarray
    axes: dict

    def shuffled(self, random):
        """Every axis in a new order; and the axes too, for a form that keeps their names."""
        array = xr.DataArray(self.values, {name: list(own) for name, own in self.axes.items()})
        array = array.isel({name: random.permutation(len(own)) for name, own in self.axes.items()})
        return array, array.transpose(*(str(d) for d in random.permutation(list(self.axes))))


def series(array):
    return array.to_series().sample(frac=1, random_state=0)


def frame(array):
    if array.ndim == 1:
        return array.to_series()
    across = list(array.dims[array.ndim // 2 + array.ndim % 2 :])
    wide = array.to_series().unstack(across)
    return wide.iloc[::-1, ::-1]


def long(array):
    return series(array).rename("value").reset_index()


def nested(array):
    if array.ndim == 0:
        return array.item()
    return {key: nested(array[k]) for k, key in enumerate(array[array.dims[0]].values.tolist())}


def wide_polars(array):
    if array.ndim != 2:
        return pl.from_pandas(long(array))
    return pl.from_pandas(frame(array).rename(columns=str).rename_axis(columns=None).reset_index())


#: Each takes the array with its axes in the usual order, and with them in any order.
FORMS = {
    "xarray": lambda _, turned: turned,
    "pandas frame": lambda _, turned: frame(turned),
    "pandas frame, unnamed": lambda usual, _: frame(usual).rename_axis(
        **{side: [None] * axis.nlevels for side, axis in sides(frame(usual))}
    ),
    "pandas series": lambda _, turned: series(turned),
    "pandas long": lambda _, turned: long(turned),
    "polars long": lambda _, turned: pl.from_pandas(long(turned)),
    "polars wide": lambda usual, _: wide_polars(usual),
    "arrow": lambda _, turned: pa.Table.from_pandas(long(turned), preserve_index=False),
    "nested mapping": lambda usual, _: nested(usual),
    "mapping by tuple": lambda usual, _: series(usual).to_dict(),
    "mapping of frames": lambda usual, _: {
        key: frame(usual[k]) if usual.ndim > 1 else usual[k].item()
        for k, key in enumerate(usual[usual.dims[0]].values.tolist())
    },
}


def sides(table):
    return zip(("index", "columns"), table.axes, strict=False)
