"""The `ekf-localization` command: one module a subcommand."""
