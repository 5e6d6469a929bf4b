"""Names that a table could change or a spreadsheet could run, and a shop that has them."""

import upmsp

FORMULAS = ["=1+1", " =A", "x;=1+1;", "x\t+1", "x,-1", 'x;"@A', "\n=1+1", "\r=1", "a\r\n=1", "x; \t=1", "\uff1d1"]
NAMES = [
    *FORMULAS,
    *("Shaft", "Shaft ", " Shaft", "Shaft\t", "Shaft\xa0", "\u200bShaft", "Fr\xe4se", "Fra\u0308se"),
    *("'A", "'=1+1", "''=1+1", "' Shaft", "x;'=1+1;", "'", '"', "#N/A", "#REF!", "-", "job"),
    *("a\nb", "a\rb", "a\r\nb", "a\n\nb", "a\n", "\na", "a_x000D_b", "a_x000D\r"),
    *("7", "007", "7.0", "1e3", "1,5", "-7", "TRUE", "2026-03-02", "06:00"),
]


def solved_with(names):
    """Return the result of a shop in which each name is that of a job and of the machine that runs it."""
    jobs = [upmsp.Job(name, 0, 0, 0, 1) for name in names]
    calendar = upmsp.Calendar("2026-03-02 06:00", "hours")
    shop = upmsp.Instance(machines=names, jobs=jobs, processing=[[5] * len(names)] * len(names), calendar=calendar)
    return upmsp.evaluate(shop, [[[number] for number in range(len(names))]])


def names_in(plan):
    return [(booking.job, booking.machine) for booking in upmsp.read_previous(plan).bookings]
