"""Static pages for a browser, which need no network and no server."""
