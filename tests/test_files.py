import errno
import fcntl
import os

from upmsp.files import write_text


def test_the_content_is_on_disk_before_it_gets_its_name_and_new_folders_after(tmp_path, monkeypatch):
    target, flushed = tmp_path / "new/file.txt", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append((os.fstat(descriptor).st_ino, target.exists())))
    write_text(target, "text")
    file, folder, parent = (path.stat().st_ino for path in (target, target.parent, tmp_path))
    assert flushed == [(file, False), (folder, True), (parent, True)]


def test_a_file_is_written_where_only_a_writable_descriptor_can_be_synced_as_on_windows(tmp_path, monkeypatch):
    def sync(descriptor):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "Bad file descriptor")

    monkeypatch.setattr(os, "fsync", sync)
    write_text(tmp_path / "file.txt", "text")
    assert (tmp_path / "file.txt").read_text() == "text"
