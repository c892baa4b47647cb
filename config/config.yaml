# The default run: every study in config/studies/, at full size. config/README.md lists the keys.
format_version: 1
out: results
