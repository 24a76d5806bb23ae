from tests.ingest import machine


def test_whatever_is_done_to_a_network_it_equals_one_run_in_memory(db, cypher, crash_after, monkeypatch, tmp_path):
    machine.run(db, cypher, crash_after, monkeypatch, tmp_path, first_seed=0, networks=15, steps=10)
