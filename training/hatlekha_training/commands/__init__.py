"""The subcommands of `hatlekha-train`, one a file."""
