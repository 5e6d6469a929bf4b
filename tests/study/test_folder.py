from upmsp.study.folder import create_study_folder


def test_init_fills_in_what_is_missing_and_keeps_the_users_files(tmp_path):
    assert create_study_folder(tmp_path) == []
    (tmp_path / "config/quick.yaml").write_text("study: edited\n")
    (tmp_path / "profiles/default/config.yaml").unlink()
    assert create_study_folder(tmp_path) == [tmp_path / "config/quick.yaml"]
    assert (tmp_path / "config/quick.yaml").read_text() == "study: edited\n"
    assert "greedy" in (tmp_path / "profiles/default/config.yaml").read_text()
