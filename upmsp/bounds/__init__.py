"""Lower bounds on the front by Lagrangian relaxation, for `upmsp.bound` and the solver `exact`.

The rule that each job is done exactly once is dropped, and each job gets a price instead: its Lagrange multiplier. Each
machine then takes, on its own, the path through jobs and completion times with the least net cost, which is the jobs'
earliness and tardiness less their prices. A path may repeat a job or leave it out. Whatever the prices, their sum plus
the machines' least net costs is a lower bound, and one pass over time gives it for every deadline. To raise it, a job's
price goes up if no path takes it and down if several do: one minus that count is a subgradient.

Read in this order. `network` rounds time to buckets and lists the arcs. `labels` and `sweep` find the cheapest paths on
the whole network, which gives true bounds but is slow. `core` finds them quickly on a small part of it, where `ascent`
improves the prices. `fitting` alternates the two for one stretch of deadlines, starting from `first_prices`, and
`front_bound` spreads such fits along a whole front. `simple` has bounds that need none of this.

Times are in the steps of a `CoarseShop` unless they are said to be in buckets, and costs are in its units.
"""
