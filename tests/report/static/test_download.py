import codecs

import upmsp
from tests.formats.awkward_names import NAMES, names_in, solved_with


def test_the_download_is_the_file_that_python_writes_whatever_the_names(page, show, tmp_path):
    result = show(solved_with([*NAMES, "__proto__", "constructor"]))
    with page.expect_download() as download:
        page.click("#download")
    upmsp.write_schedule(result.schedule(), tmp_path / "plan.csv")
    assert download.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()
    assert download.value.path().read_bytes().startswith(codecs.BOM_UTF8)
    assert names_in(download.value.path()) == [(name, name) for name in result.instance.machines]


def test_the_download_has_the_planners_own_columns(page, show, tmp_path):
    columns = {"Customer": ['Acme, "Ltd"', "=1+1"], "2026": ["a\nb", ""], "Start": ["x", "y"], "=A": ["1", "2"]}
    shop = solved_with(["A", "B"]).instance.replace(job_columns=columns)
    result = show(upmsp.evaluate(shop, [[[1], [0]]]))
    with page.expect_download() as download:
        page.click("#download")
    upmsp.write_schedule(result.schedule(), tmp_path / "plan.csv")
    assert download.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()
    assert b"Customer,2026,your Start" in download.value.path().read_bytes()
