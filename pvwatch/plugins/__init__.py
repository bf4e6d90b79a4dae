"""The user's own rules: from the config, from folders and from installed packages."""
