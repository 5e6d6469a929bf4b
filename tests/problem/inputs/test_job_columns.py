import copy
import pickle

import numpy as np
import pandas as pd
import pytest

from upmsp import InputError, Instance, Job

CUSTOMERS = {"Customer": ("Acme", "", "Bolt")}


def shop(job_columns=CUSTOMERS, ids="ABC"):
    jobs = [Job(name, 3, 3, 1, 1) for name in ids]
    return Instance(machines=["Lathe"], jobs=jobs, processing=[[2] * len(ids)], job_columns=job_columns)


@pytest.mark.parametrize(
    "given",
    [
        {"Customer": ["Acme", None, "Bolt"]},
        {"Customer": np.array(["Acme", "", "Bolt"])},
        {"Customer": {"C": "Bolt", "A": "Acme"}},
        {"Customer": pd.Series(["Acme", None, "Bolt"], dtype="string")},
        pd.DataFrame({"Customer": ["Bolt", np.nan, "Acme"]}, index=list("CBA")),
    ],
)
def test_job_columns_are_given_in_order_or_by_job(given):
    assert shop(given).job_columns == CUSTOMERS


def test_job_columns_change_no_checksum_and_survive_copies():
    instance = shop()
    assert (shop(None).job_columns, shop(None).checksum) == ({}, instance.checksum)
    for each in (pickle.loads(pickle.dumps(instance)), copy.deepcopy(instance), instance.replace(name="copy")):
        assert each.job_columns == CUSTOMERS


def test_replaced_jobs_keep_their_texts_by_id():
    other = shop(None, "CDAE")
    changed = shop().replace(jobs=other.jobs, processing=other.processing)
    assert changed.job_columns == {"Customer": ("Bolt", "", "Acme", "")}
    assert shop().replace(job_columns=None).job_columns == {}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["Acme"], "job_columns must be a dict"),
        ({"Customer": "ABC"}, r"job_columns\['Customer'\] must be a list with a text for each of the 3 jobs"),
        ({"Customer": ["Acme"]}, "for each of the 3 jobs"),
        ({"Customer": {"D": "Acme"}}, "there is no job 'D'"),
        ({" ": ["", "", ""]}, "a heading is blank"),
        ({"Note": ["", "", ""], "Note ": ["", "", ""]}, "the heading 'Note' is there twice"),
    ],
)
def test_job_columns_that_do_not_fit_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        shop(given)
