"""A network that a program grows one event at a time."""

from collections.abc import Iterable

from growctl.analysis.deletion import DELETION_CLASSES
from growctl.analysis.what_if import Change
from growctl.api.arguments import Id, listed
from growctl.api.network import Network
from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs.ids.codes import MAX_ID_BYTES
from growctl.logs.raw_table import cell_text
from growctl.model.history import PREDICTED_DELTA, REASONS
from growctl.model.record import Head

_PREDICTED = PREDICTED_DELTA.tolist()


class Tracker(Network):
    """A network with no times, for simulations. It answers whatever a tracked log does.

    >>> tracker = Tracker()
    >>> tracker.add_link("x", "y").n_d
    1
    >>> tracker.add_node("s", to=["y"], from_=["x"])
    Change(predicted_delta_nd=1, delta_nd=0, n_d=1, reason='joined')
    """

    def __init__(self) -> None:
        from growctl.engine.single_steps import SingleSteps

        self._steps = SingleSteps("tracker")
        super().__init__(self._steps)

    @property
    def n_d(self) -> int:
        """Return N_D as it is now."""
        return self._steps.n_d

    def add_node(self, node: Id, to: Iterable[Id] | Id = (), from_: Iterable[Id] | Id = ()) -> Change:
        """Let a new node arrive, with links to and from nodes that are there, as one step. Returns the `Change`."""
        steps, name = self._steps, _text(node)
        targets, sources = list(map(_text, listed(to))), list(map(_text, listed(from_)))
        if name in steps.present:
            raise InputError(f"the node {quoted(name)} has arrived already. Give it more links with add_link.")
        for end in targets + sources:
            if end not in steps.present and end != name:
                hint = " It has left." if end in steps.numbers else did_you_mean(end, list(steps.numbers))
                raise InputError(f"there is no node {quoted(end)}.{hint} Add it first.")
        before, reason = steps.n_d, steps.arrive(name, targets, sources)
        return Change(_PREDICTED[reason], steps.n_d - before, steps.n_d, REASONS[reason])

    def add_link(self, source: Id, target: Id) -> Change:
        """Add a link, and return the `Change`. A new end arrives with it, and `delta_nd` sums those steps."""
        before = self.n_d
        self._steps.add_link(_text(source), _text(target))
        return Change(None, self.n_d - before, self.n_d, None)

    def remove_link(self, source: Id, target: Id) -> Change:
        """Remove a link, and return the `Change`. Like adding one twice, removing an absent one changes nothing."""
        before = self.n_d
        self._steps.remove_link(_text(source), _text(target))
        return Change(None, self.n_d - before, self.n_d, None)

    def remove_node(self, node: Id) -> Change:
        """Let a node leave with its links, as one step, and return the `Change`. `reason` is its deletion class.

        It may arrive again. Removing an absent node changes nothing.
        """
        before, name = self.n_d, _text(node)
        if name not in self._steps.present:
            return Change(None, 0, before, None)
        self._steps.depart(name)
        return Change(None, self.n_d - before, self.n_d, DELETION_CLASSES[self.n_d - before + 1])

    def _head(self) -> Head:
        return self._steps.head()


def _text(node: Id) -> str:
    name = str(node) if type(node) is int else (cell_text(node) or "").strip()
    if not 0 < len(name.encode()) <= MAX_ID_BYTES:
        raise InputError(f"a node's id is 1 to {MAX_ID_BYTES:,} bytes of text, not {quoted(node)}.")
    return name
