"""One sheet of an xlsx, xls or ods workbook."""

from io import BytesIO
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum

from fishframe import DataError
from fishframe.interfaces import Input, Reader, Table
from fishframe_builtin.common.text.decoding import opening_bytes
from fishframe_builtin.common.text.numerals import is_number
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.readers.cell_range import within_range
from fishframe_builtin.readers.frames import to_rows
from fishframe_builtin.readers.recognition import recognise
from fishframe_builtin.readers.workbook.formulas import refuse_lost_values, with_errors
from fishframe_builtin.readers.workbook.inspection import inspect_archive
from fishframe_builtin.readers.workbook.xls import failed_formulas

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class WorkbookReader(Reader):
    """Excel and OpenDocument workbooks: xlsx, xls and ods."""

    name = "workbook"
    priority = -10

    def can_read(self, given: Input) -> bool:
        return isinstance(given.content, Path) and opening_bytes(given.content)[:4] in (_ZIP, _XLS)

    def read(self, given: Input) -> Table:
        assert isinstance(given.content, Path)
        reading = Reading(given)
        content = given.content.read_bytes()
        try:
            values = _sheet_values(content, reading)
        except (DataError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # calamine's panics derive from nothing narrower
            raise reading.error(
                "",
                f"this is not a workbook, or it is damaged or has a password ({error!s:.80}). Open "
                "it and save it again as xlsx or CSV.",
            ) from None
        rows = within_range(to_rows(values), reading)
        refuse_lost_values(rows, reading)
        return recognise(rows, reading)


def _sheet_values(content: bytes, reading: Reading) -> list[list[object]]:
    failed = inspect_archive(content, reading.given) if content.startswith(_ZIP) else None
    # Given a path, calamine would go by its extension.
    workbook = CalamineWorkbook.from_filelike(BytesIO(content))
    name = reading.details["sheet"] = _sheet_name(workbook, reading)
    values = _values(workbook, name, reading)
    if failed is None:
        failed = dict(zip(workbook.sheet_names, failed_formulas(content), strict=False))
    return with_errors(values, failed.get(name, {}), reading)


def _values(workbook: CalamineWorkbook, name: str, reading: Reading) -> list[list[object]]:
    sheet = workbook.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    reading.given.check_size(cells=(last_row + 1) * (last_column + 1))
    return [list(row) for row in sheet.to_python(skip_empty_area=False)]


def _has_numbers(workbook: CalamineWorkbook, name: str, reading: Reading) -> bool:
    return any(is_number(str(value)) for row in _values(workbook, name, reading) for value in row)


def _sheet_name(workbook: CalamineWorkbook, reading: Reading) -> str:
    names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    wanted = reading.given.sheet
    if wanted:
        found = [name for name in names if name.strip().lower() == wanted.strip().lower()]
    else:
        found = [name for name in names if _has_numbers(workbook, name, reading)] or names[:1]
    if len(found) != 1:
        reason = f"there is no sheet '{wanted}'" if wanted else "several sheets hold numbers"
        raise reading.error(
            "", f"{reason}. Name one after a '#' in the path. The sheets are: {', '.join(names)}."
        )
    return found[0]
