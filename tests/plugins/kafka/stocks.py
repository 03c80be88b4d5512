"""Small stocks, and quick fits of them."""

import json
from functools import cache

import numpy as np

import fishframe as ff


@cache
def _simulated(**options):
    return ff.simulate("unreported-catch", seed=1, **options)[0]


def absolute(**options):
    return _simulated(**options).copy(deep=True)


def relative(**options):
    return absolute(catchabilities="estimated", **options)


def surveyed_ahead(years=1):
    """A stock whose indices run on after its last catch."""
    stock = relative(years=20 + years)
    stock["catch"][-years:] = np.nan
    return stock


def fit(stock, model=None, **options):
    return ff.assess(stock, estimator={"use": "kafka", **options}, **{"starts": 1, **(model or {})})


def said(result, kind="warnings"):
    return " ".join(json.loads(result.attrs[kind]))


def width(result, name):
    return np.log(result[f"{name}_upper"] / result[f"{name}_lower"]).values
