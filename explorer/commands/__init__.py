"""What the commands of `explorer.cli` do."""
