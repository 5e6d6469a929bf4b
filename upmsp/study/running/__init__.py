"""From the settings to finished runs: the plan, the store, tuning and users' programs."""
