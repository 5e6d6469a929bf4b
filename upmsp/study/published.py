"""The figures of Babu and Girish's Table 1, and the claims drawn from them, which reports quote beside their own.

Their instances are not published. Ours have the same names, sizes and generator, but are other instances.
"""

from typing import NamedTuple

PAPER_ALGORITHMS = ("pamocs-ls", "mopso-ls")

# Percent deviation of the mean hypervolume of ten runs from the better mean, in the order of PAPER_ALGORITHMS.
DEVIATIONS = {
    "S_J20_M3": (19.14, 0.00),
    "S_J20_M5": (8.10, 0.00),
    "S_J30_M3": (32.95, 0.00),
    "S_J30_M5": (15.41, 0.00),
    "S_J40_M3": (22.08, 0.00),
    "S_J40_M5": (2.07, 0.00),
    "M_J50_M4": (17.70, 0.00),
    "M_J50_M6": (5.46, 0.00),
    "M_J50_M8": (3.27, 0.00),
    "M_J75_M4": (0.00, 3.90),
    "M_J75_M6": (2.70, 0.00),
    "M_J75_M8": (12.67, 0.00),
    "M_J100_M4": (20.56, 0.00),
    "M_J100_M6": (0.00, 9.72),
    "M_J100_M8": (0.00, 3.00),
    "L_J200_M10": (1.79, 0.00),
    "L_J200_M20": (2.88, 0.00),
    "L_J200_M30": (0.00, 8.37),
    "L_J300_M10": (0.00, 50.94),
    "L_J300_M20": (0.00, 3.49),
    "L_J300_M30": (0.00, 4.27),
    "L_J400_M10": (0.00, 8.18),
    "L_J400_M20": (0.00, 7.28),
    "L_J400_M30": (0.00, 9.14),
}


class Claim(NamedTuple):
    """A range of sizes, and the algorithm that the paper finds ahead in it, or None where it finds them level."""

    fewest_jobs: int
    most_jobs: int
    leader: str | None


CLAIMS = (Claim(20, 75, "mopso-ls"), Claim(100, 200, None), Claim(300, 400, "pamocs-ls"))
