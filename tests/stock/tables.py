import json

import numpy as np
import pandas as pd


def table(years, ages):
    """A frame in which each value tells its year and age."""
    return pd.DataFrame(np.add.outer(np.array(years) - 1900.0, np.array(ages) / 8), years, ages)


def with_plus(frame):
    return frame.rename(columns={frame.columns[-1]: f"{frame.columns[-1]}+"})


def warnings_of(stock):
    return " ".join(json.loads(stock.attrs["warnings"]))


CATCH = table(range(2001, 2005), range(1, 5))
