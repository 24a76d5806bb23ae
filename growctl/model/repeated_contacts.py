"""Contacts among a history's links: the first of a pair makes its link, and the others repeat it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.arrays import Array, pair_keys
from growctl.model.contacts import Contacts
from growctl.model.history import Links


def links_of(contacts: Contacts, links: Links) -> Array:
    """Return the place of each contact's link, or -1. Links do not end where there are contacts, so it has but one."""
    asked, known = (pa.array(pair_keys(table.source, table.target)) for table in (contacts, links))
    return np.asarray(pc.index_in(asked, known).fill_null(-1).to_numpy())


def first_of_twins(contacts: Contacts, link: Array) -> Array:
    """Return the places of the distinct contacts, still in order of time."""
    return np.unique(pair_keys(np.cumsum(contacts.opens_moment()), link), return_index=True)[1]
