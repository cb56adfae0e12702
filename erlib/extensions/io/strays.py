"""Point out a first or last row of a list that is read as data, though it may be none.

In an edge list, a title such as "Run,17" has the form of an edge, and so has a last row such as
"Total,77". Nothing in the file settles what such a row is. It is read, so that no edge is lost, and
a notice names it.
"""

import collections
import math

from erlib._utils.errors import notice
from erlib.extensions.io.columns import SAMPLE_ROWS
from erlib.extensions.io.headers import label_shape
from erlib.extensions.io.table import Entries, Table, is_date, is_number, is_summary, quote_row


def notice_stray_rows(data: Table, ends: list[str], entries: Entries, *, has_values: bool) -> None:
    """Name the first and the last row of `data` if they are unlike the rows between them.

    `ends` has the two labels of each row, one after the other.
    """
    last = len(data.rows) - 1
    if last == 0:
        return
    for i in (0, last):
        source, target = ends[2 * i : 2 * i + 2]
        lacks_value = not has_values or math.isnan(entries.values[i])
        is_total = i == last and is_summary(source) and ends.count(source) == 1
        if is_total or (lacks_value and _is_foreign((source, target), ends)):
            other_reading = "is a title" if i == 0 else "sums up the other rows or is a footer"
            notice(
                f"{data.where(i)}, {quote_row(data.rows[i])}, is read as two nodes;"
                f" remove it if it {other_reading}"
            )


def _is_foreign(labels: tuple[str, str], ends: list[str]) -> bool:
    """Tell whether a row's labels are unlike those that recur in the inner rows of the list.

    A row with one new label is foreign if that is of another kind, as a word is among numbers. A
    row with two touches no other, so it is enough that it is spelled unlike them, as "Operator" is
    unlike n1 and n2.
    """
    inner_labels = set(ends[2:-2])
    sample = ends
    if len(ends) > 2 * SAMPLE_ROWS:
        sample = ends[:SAMPLE_ROWS] + ends[-SAMPLE_ROWS:]
    counts = collections.Counter(sample)
    recurring = [label for label in counts if counts[label] > 1 and label in inner_labels]
    if not recurring:
        return False

    new_labels = [label for label in labels if label not in inner_labels]
    describe = label_shape if len(new_labels) == 2 else _kind_of
    return not set(map(describe, new_labels)) <= set(map(describe, recurring))


def _kind_of(label: str) -> str:
    if is_date(label):
        return "date"
    return "number" if is_number(label) else "word"
