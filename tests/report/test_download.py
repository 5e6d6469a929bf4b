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
