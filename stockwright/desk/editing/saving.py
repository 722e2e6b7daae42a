"""Changes a table's rows, all or none, if they pass the contracts of a plan's inputs."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate, islice
from typing import NoReturn

from stockwright.data_contracts.errors import Unsettled
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.grid import HEAD_ROWS
from stockwright.data_contracts.tables.checks import FaultyRows, RowProblem
from stockwright.data_contracts.tables.reading import read_table
from stockwright.data_contracts.tables.remarks import remarks_on
from stockwright.desk.editing import journal
from stockwright.desk.editing.fields import FieldErrors
from stockwright.desk.editing.settings_file import change_settings
from stockwright.desk.editing.sources import Editable, open_table, usual_place
from stockwright.desk.editing.table_file import (
    Change,
    Key,
    Rewrite,
    TableFile,
    key_columns,
    source_of,
)
from stockwright.desk.editing.writing import one_at_a_time, replace_file
from stockwright.store.workspace import Workspace


@dataclass(frozen=True)
class Edit:
    """New values for the row with this key. If there is none, a row is added."""

    key: Key | None
    values: Mapping[str, str]


@dataclass(frozen=True)
class Editor:
    """No other desk can change the table while this is held."""

    workspace: Workspace
    who: str
    table: Editable

    @property
    def file(self) -> TableFile:
        return self.table.file

    def save(self, edits: Sequence[Edit] = (), removed: Sequence[Key] = ()) -> None:
        file, table = self.file, self.table
        changes = [_placed(file, edit) for edit in edits]
        gone = [key for key in dict.fromkeys(removed) if key in file.line_of]
        rows = [_noted(file, x.key, values) for x, (_, values) in zip(edits, changes, strict=True)]
        if any(row.key != row.was and row.key in file.line_of for row in rows):
            raise FieldErrors({_code_column(file): "There is such a row already. Change that one."})
        rewrite = file.rewritten(changes, [file.line_of[key] for key in gone])
        _check(file, rewrite, changes)
        saved = replace(file, data=file.encoded(rewrite.text))
        replace_file(table.path, table.on_disk, saved.data)
        if not table.in_use:
            place = usual_place(file.kind).as_posix()
            change_settings(self.workspace, {("files", file.kind): place})
        rows += [journal.RowChange(was=k, key=None, before=file.values(k), after={}) for k in gone]
        if rows:
            was_intact = not journal.undone_in(self.workspace, file)
            journal.record(self.workspace, file.kind, self.who, rows, saved.revision * was_intact)


@contextmanager
def editing(workspace: Workspace, who: str, kind: str) -> Iterator[Editor]:
    with one_at_a_time(workspace):
        yield Editor(workspace, who, open_table(workspace, workspace.settings(), kind))


def _placed(file: TableFile, edit: Edit) -> Change:
    """Its line, and the cells to write there. A new row also needs those of its key."""
    if edit.key is not None and edit.key in file.line_of:
        return file.line_of[edit.key], dict(edit.values)
    key = dict(zip(key_columns(file.kind), edit.key or (), strict=False))
    return None, key | dict(edit.values)


def _noted(file: TableFile, key: Key | None, values: Mapping[str, str]) -> journal.RowChange:
    old = file.values(key) if key else {}
    new = {name: text_of(file.cell_for(name, value)) for name, value in values.items()}
    new = {name: text for name, text in new.items() if text != old.get(name, "")}
    return journal.RowChange(
        was=key if old else None,
        key=tuple((old | new).get(name, "") for name in key_columns(file.kind)),
        before={name: old.get(name, "") for name in new},
        after=new,
    )


def _check(file: TableFile, rewrite: Rewrite, changes: Sequence[Change]) -> None:
    """Reads the written rows as a plan would, beside those that could clash with them.

    So an edit is as quick in a large table as in a small one, and another row's fault does not
    stand in its way. The first rows are read too, since they decide which column is which.
    """
    if not changes:
        return
    written = {line for line, _ in changes}
    others = {line: text for line, text in rewrite.rows.items() if line > 0 and line not in written}
    name = _code_column(file)
    codes = {values[name] for _, values in changes if name in values}
    codes.update(file.rows[name][file.rows.index.isin(written)])
    near = {*islice(others, HEAD_ROWS), *file.rows.index[file.rows[name].isin(codes)].tolist()}
    try:
        _read_back(file, rewrite, changes, [text for x, text in others.items() if x in near])
    except Unsettled:  # a later row may show how its dates or numbers are meant
        _read_back(file, rewrite, changes, list(others.values()))


def _read_back(
    file: TableFile, rewrite: Rewrite, changes: Sequence[Change], others: list[str]
) -> None:
    pieces = [rewrite.top, *rewrite.written]
    lengths = [len(io.StringIO(piece, None).readlines()) for piece in pieces[:-1]]
    lines = [before + 1 for before in accumulate(lengths)]
    source = source_of(file.name, "".join([*pieces, *others]))
    try:
        rows = read_table(file.kind, source, file.settings, True)
    except FaultyRows as error:
        own = dict(zip(lines, changes, strict=True))
        if faults := [(each, own[each.line]) for each in error.rows if each.line in own]:
            _refuse(file, rewrite, faults)
        return
    remarks = remarks_on(rows)
    read = rows.set_axis(remarks.lines).notna().to_dict("index")
    for line, (_, values) in zip(lines, changes, strict=True):
        if line not in read:
            message = "A plan would skip this row, as it is blank or reads as a total."
            raise FieldErrors({_code_column(file): message})
        if unused := [name for name, value in values.items() if value and not read[line][name]]:
            raise FieldErrors(dict.fromkeys(unused, "A plan could not use this value. Check it."))


def _refuse(file: TableFile, rewrite: Rewrite, faults: list[tuple[RowProblem, Change]]) -> NoReturn:
    if not all(problem.column for problem, _ in faults):
        # Such a problem may cite other lines, which only the whole file numbers rightly.
        read_table(file.kind, source_of(file.name, rewrite.text), file.settings, True)
    errors: dict[str, str] = {}
    name = _code_column(file)
    for problem, (line, values) in faults:
        code = values.get(name) or (file.rows.at[line, name] if line else "")
        subject = f"For {quoted(code)}: " * (len(rewrite.written) > 1)
        errors.setdefault(problem.column or name, subject + problem.text)
    raise FieldErrors(errors)


def _code_column(file: TableFile) -> str:
    names = key_columns(file.kind)
    return "sku" if "sku" in names else names[0]
