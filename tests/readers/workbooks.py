"""Small workbooks, written by libraries other than the one that reads them."""

from io import BytesIO
from itertools import zip_longest

import pandas as pd
import xlwt

ROWS = [
    ["Треска, catch at age"],
    [],
    [None, "Год", 1, 2, "3+", "Total"],
    [None, 2001, 1200.5, 30, 0, 1230.5],
    [None, 2002, "1 500", None, 2.25, 1502.25],
    [None, "2003", 1234567, 45, 0.125, 1234612.125],
    [None, "Source: the working group"],
]
FORMATS = ("xlsx", "xls", "ods")


def workbook(kind, **sheets):
    file = BytesIO()
    if kind == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, values in enumerate(rows):
                for column, value in enumerate(values):
                    sheet.write(row, column, value)
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
            for name, rows in sheets.items():
                frame = pd.DataFrame(zip_longest(*rows), dtype=object).T
                frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return file.getvalue()
