import re

from upmsp.study.folder import create_study_folder, workflow_root


def test_init_fills_in_what_is_missing_and_keeps_the_users_files(tmp_path):
    assert create_study_folder(tmp_path) == []
    (tmp_path / "config/quick.yaml").write_text("study: edited\n")
    (tmp_path / "profiles/default/config.yaml").unlink()
    assert create_study_folder(tmp_path) == [tmp_path / "config/quick.yaml"]
    assert (tmp_path / "config/quick.yaml").read_text() == "study: edited\n"
    assert "greedy" in (tmp_path / "profiles/default/config.yaml").read_text()


def test_init_gives_every_example_that_the_manual_uses(tmp_path):
    create_study_folder(tmp_path)
    pages = [workflow_root() / "README.md", *workflow_root().glob("docs/*.md")]
    named = {name for page in pages for name in re.findall(r"examples/[\w./]+\.\w+", page.read_text(encoding="utf-8"))}
    assert len(named) >= 7
    assert [name for name in named if not (tmp_path / name).is_file()] == []
