"""A small simulated stock whose catch is split between a trawl and nets."""

import numpy as np

import fishframe as ff


def tables(nets_from=2010):
    """The keys of `[data]`. The nets take ages 3 and older, and their fish are heavier."""
    stock, _ = ff.simulate("surveys-at-age", seed=1)
    catch = stock["catch"].to_pandas().loc[2010:2024]
    share = 0 * catch + np.outer(np.linspace(0.3, 0.6, len(catch)), catch.columns >= 3)
    share.loc[: nets_from - 1] = 0
    noise = np.exp(np.random.default_rng(1).normal(0, 0.1, (2, *catch.shape)))
    nets = (catch * share * noise[1]).loc[nets_from:, 3:]
    return {
        "fleets": {
            "трал 1.a": {"catch": catch * (1 - share) * noise[0]},
            "gill nets": {"catch": nets, "catch_weight": [1.5, 2.5, 3, 4, 4.5, 5]},
        },
        "indices": {
            name: index.to_pandas().loc[2010:].dropna(how="all").dropna(how="all", axis=1)
            for name, index in zip(stock["source"].values, stock["index_at_age"], strict=True)
        },
        "stock_weight": stock["stock_weight"].to_pandas().loc[2010:],
        "maturity": stock["maturity"].to_pandas().loc[2010:],
        "natural_mortality": 0.2,
        "plus_group": True,
        "ages": [1, 5],
    }


TRAWL, NETS = "трал 1.a", "gill nets"
