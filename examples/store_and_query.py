"""Store a log in Neo4j, and ask it questions from Python and in Cypher."""

from pathlib import Path

import growctl

if __name__ == "__main__":
    with growctl.connect() as db:
        summary = db.ingest("example", Path(__file__).with_name("messages.csv"))
        print(f"N_D is {summary.n_d}.")
        print(db.network("example").explain("hal").text)
        print(db.query("nd_by_month", {"network": "example"}))
