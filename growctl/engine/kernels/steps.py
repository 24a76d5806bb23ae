"""The kernels that turn rows into numbered steps, by the rules in docs/concepts.md."""

from typing import NamedTuple

from growctl.engine.kernels.compiler import helper, kernel, prefetch
from growctl.engine.kernels.link_set import KEYS_AHEAD, home_of, is_crowded, key_of, slot_of, vacate
from growctl.model.arrays import Array
from growctl.model.history import DEPARTURE, LINK, REMOVAL

# Places in `Register.tally`.
# OPEN_AFTER: the arrivals after this step belong to the open moment, and still gather links.
# CLOSING: a later moment has begun, but its rows have changed nothing yet, and such rows leave no trace.
NODES, STEPS, LIVE, OPEN_AFTER, LAST_ARRIVAL, CLOSING, NEW_STEPS, NEW_CHANGES, IDLE_ROWS, TALLY_SIZE = range(10)

# Kinds of row. The last two are in no log: a window ends a link or a node, or a link leaves with the node just before.
ADD, REMOVE, EXPIRE, TAKEN = range(4)


class Register(NamedTuple):
    """What the rules must remember between rows."""

    live: Array  # a `link_set` of the live links, or at least of those that the rows name
    first_step: Array  # by node
    arrival_step: Array  # by node: of its present stay, or 0 while it is absent
    tally: Array


class Draft(NamedTuple):
    """New steps in order, and their links in order of row."""

    row: Array
    node: Array
    source: Array
    target: Array
    step: Array
    made_by: Array  # the row that adds the link, or -1 for a removal


@helper
def new_step(tally: Array, draft: Draft, row: int, node: int) -> None:
    if tally[CLOSING] or node <= REMOVAL:
        tally[OPEN_AFTER], tally[CLOSING] = tally[STEPS], 0
    draft.row[tally[NEW_STEPS]] = row
    draft.node[tally[NEW_STEPS]] = node
    tally[NEW_STEPS] += 1
    tally[STEPS] += 1


@helper
def arrive(register: Register, draft: Draft, row: int, node: int) -> None:
    tally = register.tally
    new_step(tally, draft, row, node)
    register.arrival_step[node] = tally[LAST_ARRIVAL] = tally[STEPS]
    if node == tally[NODES]:
        register.first_step[node] = tally[STEPS]
        tally[NODES] += 1


@kernel
def number_by_mention(codes: tuple[Array, Array], remove: Array, node_of: Array, nodes: int) -> int:
    """Give each new code the number with which it will arrive. Returns how many nodes there will be."""
    source, target = codes
    for row in range(len(source)):
        for code in (source[row], target[row]):
            if code >= 0 and node_of[code] < 0 and not remove[row]:
                node_of[code] = nodes
                nodes += 1
    return nodes


@kernel
def number_rows(register: Register, rows: tuple[Array, Array, Array, Array], start: int, draft: Draft) -> int:
    """Draft the steps of rows from `start` on. Returns where it stopped: early, if the hash set must grow."""
    live, _, arrival_step, tally = register
    sources, targets, kinds, opens = rows
    for row in range(start, len(sources)):
        if is_crowded(live, tally[LIVE]):
            return row
        later = row + KEYS_AHEAD
        if later < len(sources):
            prefetch(live, home_of(live, key_of(sources[later], targets[later])))
        tally[CLOSING] |= opens[row]
        steps_before, kind, u, v = tally[STEPS], kinds[row], sources[row], targets[row]
        if kind == ADD:
            for end in (u, v):
                if end >= 0 and arrival_step[end] == 0:
                    arrive(register, draft, row, end)
        if u < 0 or v < 0:
            if kind != ADD and arrival_step[max(u, v)]:
                arrival_step[max(u, v)] = 0
                new_step(tally, draft, row, DEPARTURE - max(u, v))
            tally[IDLE_ROWS] += tally[STEPS] == steps_before and kind <= REMOVE
            continue
        key = key_of(u, v)
        slot = slot_of(live, key)
        if (kind == ADD) != (live[slot] == 0):
            tally[IDLE_ROWS] += kind <= REMOVE
            continue
        carrier = 0
        if kind == ADD:
            live[slot] = key
            tally[LIVE] += 1
            if tally[LAST_ARRIVAL] > tally[OPEN_AFTER] and not tally[CLOSING]:
                carrier = max(arrival_step[u], arrival_step[v])
        else:
            vacate(live, slot)
            tally[LIVE] -= 1
        if carrier <= tally[OPEN_AFTER]:
            if kind != TAKEN:
                new_step(tally, draft, row, LINK if kind == ADD else REMOVAL)
            carrier = tally[STEPS]
        change = tally[NEW_CHANGES]
        tally[NEW_CHANGES] += 1
        draft.source[change], draft.target[change], draft.step[change] = u, v, carrier
        draft.made_by[change] = row if kind == ADD else -1
    return len(sources)


@kernel
def group_by_step(step: Array, first: int, offset: Array, order: Array) -> None:
    """Sort links by step, keeping ties in order: step `first + i` gets order[offset[i] : offset[i+1]].

    `offset` comes in as zeros, with two more places than there are steps.
    """
    last = len(step) - 1
    for i in range(len(step)):
        prefetch(offset, step[min(i + 32, last)] - first + 2)
        offset[step[i] - first + 2] += 1
    for i in range(2, len(offset)):
        offset[i] += offset[i - 1]
    for i in range(len(step)):
        prefetch(offset, step[min(i + 32, last)] - first + 1)
        prefetch(order, offset[step[min(i + 16, last)] - first + 1])
        place = step[i] - first + 1
        order[offset[place]] = i
        offset[place] += 1
