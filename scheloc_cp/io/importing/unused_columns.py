"""Columns of a table of sites that are not used, though a reader would expect them to count."""

from scheloc_cp.io.tables.columns.naming import lookalike
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.values.trips import state_columns
from scheloc_cp.io.tables.words.vocabulary import ROAD_STATES


def warn_of_table_beside(table: Table) -> None:
    headers = table.layout.headers
    used = {headers[column].text for column in table.columns.values()} - {""}
    again = [column for column in table.unused() if headers[column].text in used]
    if len(used) > 1 and {headers[column].text for column in again} == used:
        table.log.warn(
            f"{table.layout.at(None, again[0])}: a second table stands beside the first, and is not read; "
            "to use its rows, move them under the others"
        )


def warn_of_closed_depots(table: Table) -> None:
    for column in state_columns(table):
        states = table.layout.filled(column)
        if shut := next((text for text in states if ROAD_STATES.get(text.casefold())), None):
            table.log.warn(
                f"{table.layout.at(None, column)}: says {quoted(shut)}, but every row is a candidate; "
                f"keep some with --where depots.{table.layout.name(column)}=VALUE"
            )


def warn_of_second_stock(table: Table) -> None:
    """`Current stock` beside `Capacity` is the stock, or today's holding."""
    if "stock" not in table.columns or table.is_settled("stock") or table.has("held"):
        return
    layout = table.layout
    if "stock" not in layout.headers[table.columns["stock"]].words:
        near = lookalike(layout, list(filter(layout.has_numbers, table.unused())), "depots", "stock")
        if near is not None:
            table.warn(
                None,
                "stock",
                f"is taken as the stock, and {layout.name(near)} is not used; to use it, give "
                f"--column depots.stock={layout.name(near)}, or with --total-stock depots.held",
            )
