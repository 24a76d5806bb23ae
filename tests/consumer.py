"""One who applies a network's events, and knows nothing else of it."""

from tests.helpers import records

_ARRIVAL = ("node", "step", "out_links", "in_links", "predicted_delta_nd", "delta_nd", "n_d", "reason")


class Consumer:
    """Events come at least once, so it keeps them by what they are about."""

    def __init__(self):
        self.told = {}

    def apply(self, events):
        for event in events:
            if event["event"] == "rewound":
                self.told = {key: one for key, one in self.told.items() if one["step"] <= event["step"]}
            else:
                self.told[event["step"], event["event"] == "role" and event["node"]] = event
        return self

    def events(self):
        return sorted(self.told.values(), key=lambda event: (event["step"], event["event"] == "role"))

    def assert_has(self, network):
        roles, n_d, arrivals = {}, 0, []
        for event in self.events():
            if event["event"] == "role":
                assert roles.get(event["node"]) == event["role_before"] != event["role"]
                roles[event["node"]] = event["role"]
            else:
                assert event["n_d"] == (n_d := n_d + event["delta_nd"])
                arrivals += [tuple(map(event.get, _ARRIVAL))] * (event["event"] == "arrival")
        assert n_d == network.status().n_d
        assert arrivals == records(network.arrivals(), *_ARRIVAL)
        assert {node: role for node, role in roles.items() if role} == dict(records(network.nodes(), "node", "role"))
