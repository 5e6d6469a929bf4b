"""Takes into a study's store the work that was done elsewhere, for `upmsp merge`.

Start with `merge.merge_folders`. It reads each folder as a `source.Source`, and `account` words the result.
"""
