"""Replanning: from an earlier schedule to the state of the floor, and to the jobs that must stay as they are."""
