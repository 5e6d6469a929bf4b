"""The data behind a page's interactive front and Gantt chart, which the scripts in static/ read.

Start at `data.viewer_data`. It packs the fronts, takes the instance from `shop`, and takes from `sequences` what the
page needs to time a schedule at any point of a front.
"""
