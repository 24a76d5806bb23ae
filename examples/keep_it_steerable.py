"""Grow two networks, one of which turns away every newcomer that would need a driver of its own."""

import random

import growctl


def grow(choosy: bool, size: int = 150) -> growctl.Tracker:
    rng, tracker = random.Random(1), growctl.Tracker()
    tracker.add_node(0)
    for node in range(1, size):
        while True:
            to, from_ = rng.randrange(node), rng.randrange(node)
            if not choosy or tracker.predict(to, from_).delta_nd <= 0:
                break
        tracker.add_node(node, to=to, from_=from_)
    return tracker


if __name__ == "__main__":
    print(f"N_D is {grow(choosy=False).n_d} when anyone may join, and {grow(choosy=True).n_d} when we ask first.")
