import pytest

from upmsp import machine
from upmsp.files import write_text

VERSION_1 = {"cpu/cpu.cfs_quota_us": "150000\n", "cpu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/\n", {"cpu.max": "max 100000\n"}, []),
        ("0::/\n", {"cpu.max": "400000 100000\n"}, [4]),
        ("0::/user/job\n", {"user/job/cpu.max": "max 100000\n", "user/cpu.max": "50000 100000\n"}, [0.5]),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/abc\n", VERSION_1, [1.5]),
        ("1:cpu:/\n", VERSION_1 | {"cpu/cpu.cfs_quota_us": "-1\n"}, []),
    ],
)
def test_quotas_are_read_from_the_group_and_those_above_it(tmp_path, groups, files, quotas):
    write_text(tmp_path / "proc/self/cgroup", groups)
    for name, text in files.items():
        write_text(tmp_path / "sys/fs/cgroup" / name, text)
    assert list(machine.cpu_quotas(tmp_path)) == quotas


@pytest.mark.parametrize(("quotas", "cores"), [([], 8), ([16], 8), ([6, 2.5], 2), ([0.5], 1)])
def test_the_tightest_limit_counts_in_whole_cores(monkeypatch, quotas, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(machine, "cpu_quotas", lambda: quotas)
    assert machine.available_cores() == cores
