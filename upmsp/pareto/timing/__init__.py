"""Exact timing of given sequences. Other packages enter through `timer`, and kernels through `kinks` and `curve`."""
