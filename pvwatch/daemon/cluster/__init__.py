"""The daemon on Ray: actors watch the sites, and one coordinator stores and serves."""
