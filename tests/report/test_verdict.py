from dataclasses import replace

from tests.instances import random_instance
from upmsp import solve
from upmsp.report.writer import write_report


def test_a_page_claims_only_the_part_of_the_front_that_was_proven(tmp_path):
    instance = random_instance(3)
    result = replace(solve(instance, evaluations=100), details={"proven": True, "focus": "makespan"})
    write_report(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "The least makespan is proven optimal." in page
    assert "The front is proven" not in page
