"""Plots, frames and HTML for a notebook. They are made from plain values, so that the model can call them."""
