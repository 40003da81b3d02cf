"""A program of its own: a workbook on standard input becomes lines of JSON on standard output.

Calamine lays every sheet out in full, so a tiny file can ask for any amount of memory, and it aborts when refused.
Here that costs only this process. It imports nothing of the planner's, so that it starts at once.
"""

import contextlib
import io
import json
import sys

DAMAGED, LOCKED, TOO_LARGE = 10, 11, 12


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _write_sheets(room: int) -> int:
    """A sheet's name, then its rows."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        for number, sheet in enumerate(book.sheets_metadata):
            if sheet.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            print(json.dumps(sheet.name))
            for row in book.get_sheet_by_index(number).to_python(skip_empty_area=False):
                while row and row[-1] == "":
                    row.pop()
                room -= sys.stdout.write(json.dumps(row, default=str, separators=(",", ":")) + "\n")
                if room < 0:
                    return TOO_LARGE
    except calamine.PasswordError:
        return LOCKED
    except calamine.CalamineError:
        return DAMAGED
    except MemoryError:
        return TOO_LARGE
    return 0


if __name__ == "__main__":
    _cap_memory(int(sys.argv[1]))
    sys.exit(_write_sheets(int(sys.argv[2])))
