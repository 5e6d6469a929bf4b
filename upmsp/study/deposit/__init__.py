"""`upmsp deposit`: one zip file that reports a study again without solving, and solves it again when asked.

Unzipped, a deposit is a study folder. Start with `write`, which builds that folder from the store. `users_files`
chooses the user's code and data, `paths` takes the paths of the user's machine out of what goes in, and `texts` writes
its study.yaml, its requirements and its README.
"""
