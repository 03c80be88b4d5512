"""Made-up fits and FLR objects, in R's format. `test_r_files.py` has files that R itself writes."""

import gzip
import struct
from dataclasses import dataclass, field

import numpy as np

from tests.importers.samples import FIRST_YEAR

HEADER = b"X\n" + struct.pack(">3i", 2, 0x40200, 0x20300)


@dataclass
class Attributed:
    """A value of None is an S4 object."""

    value: object
    attributes: dict = field(default_factory=dict)


def integers(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def serialised(value, attributes=None):
    """A dict is a list with names, and a str a character vector."""
    attributes = dict(attributes or {})
    if isinstance(value, Attributed):
        return serialised(value.value, attributes | value.attributes)
    if isinstance(value, dict):
        attributes["names"], value = np.array(list(value), str), list(value.values())
    if value is None:
        kind, content = 25, b""
    elif isinstance(value, list):
        kind, content = 19, integers(len(value)) + b"".join(map(serialised, value))
    elif (array := np.asarray(value)).dtype.kind == "U":
        kind, content = 16, integers(array.size) + b"".join(map(_string, array.ravel()))
    else:
        kind, content = 14, integers(array.size) + array.astype(">f8").tobytes("F")
        attributes |= {"dim": array.shape} if array.ndim > 1 else {}
    if not attributes:
        return integers(kind) + content
    return integers(kind | 1 << 9) + content + _pairs(attributes)


def _string(text):
    return integers(9, len(text.encode())) + text.encode()


def _pairs(values):
    pairs = (integers(2 | 1 << 10, 1) + _string(k) + serialised(v) for k, v in values.items())
    return b"".join(pairs) + integers(254)


def save_rds(path, value):
    path.write_bytes(gzip.compress(HEADER + serialised(value)))
    return path


def save(path, **variables):
    path.write_bytes(gzip.compress(b"RDX2\n" + HEADER + _pairs(variables)))
    return path


def sam_fit(sample, weights=None, maps=None, **conf):
    """Ages 1-5, with the surveys Q1 at ages 1-4 and Q3 at 2-5, and eggs without ages.

    `weights` has a number or a table for the row of a fleet. `maps` has, for a parameter, its
    values and its map.
    """
    survey, n_years = sample.survey, len(sample.catch)
    fleets = [(1, sample.catch), (1, survey[:, :4]), (2, survey[::-1, 1:]), (-1, survey[:, 2:3])]
    rows = []
    for row, (first_age, values) in enumerate(fleets):
        own = np.broadcast_to((weights or {}).get(row, np.nan), values.shape)
        for (year, age), value in np.ndenumerate(values):
            rows.append(
                [FIRST_YEAR + year, row + 1, first_age + age, np.log(value), own[year, age]]
            )
    rows = np.array(sorted(rows))
    data = {
        "fleetTypes": (0, 2, 2, 3),
        "sampleTimes": (0, 0.125, 0.625, 0),
        "years": FIRST_YEAR + np.arange(n_years),
        "aux": rows[:, :3],
        "logobs": rows[:, 3],
        "weight": rows[:, 4],
        "propMat": sample.maturity,
        "stockMeanWeight": 0.9 * sample.weight,
        "catchMeanWeight": sample.weight[:, :, None],
        "natMor": np.full(sample.catch.shape, 0.2),
        "landFrac": np.ones(sample.catch.shape),
        "propF": np.full(sample.catch.shape, 0.1),
        "propM": np.full(sample.catch.shape, 0.3),
    }
    none = [-1] * 5
    settings = {
        "minAge": 1,
        "maxAge": 5,
        "maxAgePlusGroup": (1, 0, 1, 0),
        "keyLogFsta": np.array([[0, 1, 2, 3, 3], none, none, none]),
        "keyLogFpar": np.array([none, [0, 1, 2, 2, -1], [-1, 3, 4, 5, 5], [6, *none[1:]]]),
        "keyVarF": np.array([[0] * 5, none, none, none]),
        "keyVarLogN": (0, 1, 1, 1, 1),
        "keyVarObs": np.array([[0] * 5, [1, 1, 1, 1, -1], [-1, 2, 2, 2, 2], [3, *none[1:]]]),
        "obsCorStruct": Attributed((1, 1, 1, 1), {"levels": ("ID", "AR", "US")}),
        "fbarRange": (2, 4),
        "keyBiomassTreat": (-1, -1, -1, 0),
    }
    maps = maps or {}
    declared = {name: Attributed((), {"map": places}) for name, (_, places) in maps.items()}
    totals = np.repeat(["logssb", "logfbar", "logR"], n_years)
    fit = {
        "data": Attributed(data, {"fleetNames": ("Residual catch", "Q1", "Q3", "eggs")}),
        "conf": settings | conf,
        "pl": {"logF": np.zeros((4, n_years))} | {name: it for name, (it, _) in maps.items()},
        "obj": {"env": {"parameters": {"logF": ()} | declared}},
        "opt": {"objective": 123.456, "convergence": 0},
        "sdrep": {
            "value": Attributed(np.log(np.repeat([900, 0.4, 3000], n_years)), {"names": totals}),
            "sd": np.full(len(totals), 0.1),
        },
    }
    return Attributed(fit, {"class": "sam"})


def quant(values, first_age=1, units="NA", further=(1, 1, 1, 1)):
    """From a table on (year, age). A first age of "all" or -1 means no ages."""
    years, ages = values.shape
    labels = [first_age] if isinstance(first_age, str) else first_age + np.arange(ages)
    names = {
        "age": np.array(labels).astype(str),
        "year": (FIRST_YEAR + np.arange(years)).astype(str),
    }
    cells = np.broadcast_to(values.T[:, :, None, None, None, None], (ages, years, *further))
    return Attributed(cells, {"dimnames": names, "units": units, "class": "FLQuant"})


def s4(name, limits, slots):
    limits = Attributed(tuple(limits.values()), {"names": tuple(limits)})
    return Attributed(None, {**slots, "range": limits, "class": name})


def fl_stock(sample, **slots):
    """Write the dot in the name of a slot as an underscore."""
    tables = {
        "catch_n": quant(sample.catch, units="thousands"),
        "catch_wt": quant(sample.weight),
        "stock_wt": quant(0.9 * sample.weight, units="kg"),
        "mat": quant(sample.maturity),
        "m": quant(np.full(sample.catch.shape, 0.2)),
        "harvest_spwn": quant(np.full(sample.catch.shape, 0.1)),
        "m_spwn": quant(np.full(sample.catch.shape, 0.3)),
        "name": "A made-up stock",
    }
    limits = {"plusgroup": sample.catch.shape[1], "minfbar": 2, "maxfbar": 4}
    return s4("FLStock", limits, {k.replace("_", "."): v for k, v in (tables | slots).items()})


def fl_index(table, kind="FLIndex", **limits):
    return s4(kind, {"startf": 0.5, "endf": 0.75} | limits, {"index": table})


def fl_indices(**indices):
    return Attributed(indices, {"class": "FLIndices"})
