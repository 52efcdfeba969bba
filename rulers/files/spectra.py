"""Reading a power for each bin, and writing estimated spectra."""

import io
import json
from pathlib import Path

import numpy as np

from rulers.designs.errors import MAX_RULER_PERIOD, InputError
from rulers.files.arrays import small_array
from rulers.files.tables import Table
from rulers.files.text import NPY_MAGIC, decode, naming, read_bytes
from rulers.runtime.storage import replacing

_POWER_NAMES = ("power", "psd", "p")


def _from_json(text: str) -> np.ndarray:
    try:
        fields = json.loads(text)
        powers = np.array(fields["power"], dtype=float)
        if "frequency" in fields:
            raise InputError(
                "this is an estimate, which starts at -fs/2; list the bins from 0 Hz up"
            )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError('the JSON must be a list of powers, or have one as "power"') from None
    return powers


def _from_table(data: bytes, decimal_comma: bool) -> np.ndarray:
    table = Table(io.BufferedReader(io.BytesIO(data)), decimal_comma)
    values = np.vstack(list(table.chunks()))
    if any("db" in name for name in table.names or []):
        raise InputError("the header says dB; give linear powers")
    if 1 in values.shape:
        return values
    for index, name in enumerate(table.names or []):
        if name.split(" ")[0] in _POWER_NAMES:
            return values[:, index]
    counting = (values[:, 0] - np.arange(len(values)) == values[0, 0]).all() and values[0, 0] in (
        0,
        1,
    )
    if table.width == 2 and counting:
        return values[:, 1]
    raise InputError(
        f"there are {table.width} columns; name one of them 'power', or pass --decimal-comma "
        "if 1,5 means 1.5"
    )


def read_powers(source: str | Path, n: int, decimal_comma: bool = False) -> np.ndarray:
    """The power of each of n bins, from a row, a column, JSON or .npy."""
    with naming(source):
        data = read_bytes(source)
        if data.startswith(NPY_MAGIC):
            powers = small_array(data, MAX_RULER_PERIOD)
        elif len(data) > 1000 * (n + 100):
            raise InputError(f"the file is too long to be the powers of {n} bins")
        elif (text := decode(data).lstrip()).startswith("{"):
            powers = _from_json(text)
        else:
            wrapped = text.startswith("[") and text.rstrip().endswith("]")
            powers = _from_table(
                " ".join(text.split()).encode() if wrapped else data, decimal_comma
            )
        if np.iscomplexobj(powers) or powers.size not in powers.shape:
            raise InputError("the powers must be one row or column of real numbers")
        if powers.size != n:
            raise InputError(f"there are {powers.size} powers, but period {n} has {n} bins")
        return powers.ravel().astype(float)


def write_columns(path: str | Path, columns: dict[str, np.ndarray]) -> None:
    """Save named columns as .npz, or otherwise as CSV."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        if Path(path).suffix.lower() == ".npz":
            np.savez(file, **columns)  # type: ignore[arg-type]
        else:
            table = np.column_stack(list(columns.values()))
            np.savetxt(file, table, "%.17g", ",", header=",".join(columns), comments="")
