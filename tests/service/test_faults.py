from benchmarks import faults


def test_random_kills_lose_nothing(new_site, backend):
    report = faults.run(new_site(backend, worker_timeout_seconds=2), kills=2, seed=6)
    assert report["jobs"] >= len(faults.WORK)
    assert sum(report["kills"].values()) == 2
