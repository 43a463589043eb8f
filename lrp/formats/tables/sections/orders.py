"""Orders: several rows for one customer, in the customers' own table or in a table beside it.

Until their units are settled, the orders' loads stay in a table of their own. Whatever else an order says, such as a
window, goes to its customer at once.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from lrp.errors import shown
from lrp.formats.records import REPORTED, plain
from lrp.formats.tables.findings import Findings, column_flag, some_of
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.vocabulary.headers import VOCABULARIES
from lrp.formats.tables.vocabulary.words import english_words, folded, listed, word
from lrp.problem.parts import QUANTITIES
from lrp.problem.validation import value_fault

_OF_THE_ORDER = (*QUANTITIES, "scenario", "visit")  # How the keys begin that stay with an order.


def numbers_orders(header: Any) -> bool:
    """Whether a header is that of the orders' own ids, as `Order no` is."""
    words = english_words(header)
    is_an_id = len(words) == 1 or not listed("headers", "of_ids").isdisjoint(words)
    return is_an_id and not listed("headers", "of_orders").isdisjoint(words)


def split_off(customers: SectionTable, findings: Findings) -> SectionTable | None:
    """If the customers' rows are orders, leave one bare record for each customer, and return the orders.

    A repeated id may be a slip. It is taken for a second order where something speaks of orders, or where the header
    names the customer, which a plain `id` does not, and no row is a copy of another.
    """
    ids = [record["id"] for record in customers.records if record["id"] is not REPORTED]
    has_days = "scenario" in customers.columns
    if len(set(ids)) == len(ids) and not has_days:
        return None
    grid, header = customers.grid, customers.columns["id"].header if "id" in customers.columns else "id"
    choice = VOCABULARIES["customers"].choice_for(header)
    texts = [grid.captions[0].text, choice.table if choice else ""]
    is_titled = has_days or any(listed("titles", "of_orders").intersection(english_words(text)) for text in texts)
    has_copies = len({tuple(map(str, row.cells)) for row in grid.rows}) < len(grid.rows)
    if not (is_titled or any(map(numbers_orders, grid.body.header.cells)) or (word(header) != "id" and not has_copies)):
        remedy = column_flag(header, "orders.customer")
        customers.refuse_repeated_ids(findings, f"; if the rows are orders to add up, give {remedy}")
        return None
    orders = SectionTable(grid, dict(customers.columns), customers.by_row)
    first_rows = {record["id"]: number for number, record in reversed(orders.by_row.items())}
    customers.by_row = {number: {"id": orders.by_row[number]["id"]} for number in sorted(first_rows.values())}
    return orders


def join(customers: SectionTable, orders: SectionTable, other_names: Mapping[str, str], findings: Findings) -> None:
    """Give each order its customer's id, and each customer all but the loads of its orders."""
    by_id = {record["id"]: record for record in customers.records}
    for number, order in list(orders.numbered()):
        name = order["id"]
        customer = by_id.get(name) or by_id.get(other_names.get(folded(str(name))))
        if customer is None:
            if name is not REPORTED:
                findings.faults.append(f"{orders.place(number)}: there is no customer {shown(name)}")
            orders.remove(number)
            continue
        order["id"] = customer["id"]
        for field in [field for field in order if field != "id" and not field.startswith(_OF_THE_ORDER)]:
            value = order.pop(field)
            if customer.setdefault(field, value) != value and REPORTED not in (value, customer[field]):
                own_ids = next(filter(numbers_orders, orders.grid.body.header.cells), "HEADER")
                remedy = f" or, to visit each order on its own, give {column_flag(own_ids, 'customers.id')}"
                findings.faults.append(
                    f"{orders.place(number)}, {field}: another row of {shown(name)} has another value; make them agree"
                    + (remedy if orders.grid is customers.grid else "")
                )
    customers.columns = orders.columns | customers.columns
    orders.grid.spent |= {place for place, header in orders.grid.headers(findings).items() if numbers_orders(header)}


def add_up(customers: SectionTable, orders: SectionTable, findings: Findings) -> None:
    """Give each customer the sums of its orders. One without any needs no visit."""
    by_customer = defaultdict(list)
    for order in orders.records:
        if "scenario" not in order and not order.keys().isdisjoint(QUANTITIES):
            by_customer[order["id"]].append(order)
    for record in customers.records:
        record |= sums_of(by_customer.get(record["id"], ()))
    if several := [name for name, own in by_customer.items() if len(own) > 1]:
        findings.notes.append(f"{orders.grid.place}: the orders of {some_of(several)} are added up, for one visit each")


def check_loads(orders: SectionTable, findings: Findings) -> None:
    """Name each bad load in its own row, before a sum can hide it. It then counts as 0."""
    for number, order in list(orders.numbered()):
        for field in order.keys() & set(QUANTITIES):
            if fault := value_fault(VOCABULARIES["customers"].fields[field], order[field]):
                findings.faults += [] if order[field] is REPORTED else [f"{orders.place(number)}, {field}: {fault}"]
                order[field] = 0
        if order["id"] is REPORTED:
            orders.remove(number)


def sums_of(orders: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The sum of each load that some order has. It is added up in decimals, so that 0.1 and 0.2 make 0.3."""
    amounts = {field: [Decimal(repr(order[field])) for order in orders if field in order] for field in QUANTITIES}
    return {field: plain(float(sum(each))) for field, each in amounts.items() if each}


def leave_out_idle(customers: SectionTable, orders: SectionTable, findings: Findings) -> None:
    """Take out the customers that have no order, and no load of their own."""
    ordering = {order["id"] for order in orders.records}
    idle = {
        number: record["id"]
        for number, record in customers.numbered()
        if record["id"] not in ordering and not any(record.get(field) for field in QUANTITIES)
    }
    for number in idle:
        customers.remove(number)
    if idle:
        names = some_of(list(idle.values()))
        findings.notes.append(f"{customers.grid.place}: left out, since they have no order: {names}")
