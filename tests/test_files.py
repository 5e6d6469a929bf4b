import os

from upmsp.files import write_text


def test_the_content_is_on_disk_before_it_gets_its_name_and_new_folders_after(tmp_path, monkeypatch):
    target, flushed = tmp_path / "new/file.txt", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append((os.fstat(descriptor).st_ino, target.exists())))
    write_text(target, "text")
    file, folder, parent = (path.stat().st_ino for path in (target, target.parent, tmp_path))
    assert flushed == [(file, False), (folder, True), (parent, True)]
