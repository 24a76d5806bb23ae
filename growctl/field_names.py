"""The short names that tables give to fields. A listing can be sorted by either name."""

SHORT_NAMES = {
    "out_links": "out",
    "in_links": "in",
    "predicted_delta_nd": "predicted",
    "delta_nd": "delta",
    "critical": "crit",
    "intermittent": "inter",
    "redundant": "red",
    "redundant_t": "red_t",
    "label_changes": "flips",
    "capacity_se": "se",
    "temporal_centrality": "temporal",
    "deletion_delta_nd": "delta",
    "deletion_class": "class",
    "min_drivers": "min",
    "max_drivers": "max",
    "mean_drivers": "mean",
    "by_arrivals": "arr",
    "by_links": "link",
    "by_removals": "rem",
    "by_departures": "dep",
}
