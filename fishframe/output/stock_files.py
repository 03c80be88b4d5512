"""A stock as the CSV files and `[data]` table that read back to it."""

import json

import numpy as np
import xarray as xr

from fishframe.output.tables import to_csv
from fishframe.stock.schema import TABLES


def stock_files(stock: xr.Dataset) -> tuple[dict[str, bytes], str]:
    """The files by name, and the TOML that names them."""
    tables = {key: stock[key].to_pandas() for key in TABLES if key in stock}
    if "index" in stock:
        tables["indices"] = stock["index"].transpose("year", "source").to_pandas()
    lines = [
        "[data]",
        *(f'{key} = "{key}.csv"' for key in tables),
        f"plus_group = {json.dumps(bool(stock.attrs['plus_group']))}",
        f"mean_f_ages = {np.asarray(stock.attrs['mean_f_ages']).tolist()}",
    ]
    if "abundance" in stock:
        lines.append(f"abundance_timing = {stock.attrs['abundance_timing']}")
    for name in stock["source"].values if "index" in stock else []:
        source = stock.sel(source=name)
        lines += [
            f"\n[data.sources.{json.dumps(str(name), ensure_ascii=False)}]",
            f'measures = "{source["measures"].item()}"',
            f"timing = {source['timing'].item()}",
            f"ages = [{source['first_age'].item()}, {source['last_age'].item()}]",
        ]
        if np.isfinite(source["catchability"]):
            lines.append(f"catchability = {source['catchability'].item()}")
    return {f"{key}.csv": to_csv(table) for key, table in tables.items()}, "\n".join(lines) + "\n"
