"""The data behind a page's interactive front and Gantt chart."""
