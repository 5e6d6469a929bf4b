"""Exact timing: the least TWET of given machine sequences under each deadline, and the job times that achieve it.

Start with `timer`, through which Python code enters. It takes solutions packed as in `plans`, and picks one of two
methods:

- In the paper's model costs are convex. `kinks` times one machine, and `curve` adds up the machines. Other packages'
  kernels call these two directly.
- Under working hours or hard limits they are not. `recurrence` gives the costs, `job_times` the times of the jobs, and
  `conflicts` says why a plan cannot be carried out at all.
"""
