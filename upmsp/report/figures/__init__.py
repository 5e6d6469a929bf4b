"""The figures. Each plot takes `ax=None` and returns the axes that it drew on."""
