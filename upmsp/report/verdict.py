"""The words in which pages say how far a result can be trusted. They are those of the terminal and of notebooks."""

from upmsp.pareto.result import verdict
from upmsp.phrases import gap_text, share_text

__all__ = ["gap_text", "share_text", "verdict"]
