"""The live network as arrays, and the searches in its alternating trees. docs/architecture.md has the method.

Each node has a plus and a minus copy (see `model.copies`).
Within a side there is an arc x ⇒ w when x is a neighbour of w's mate.
"""
