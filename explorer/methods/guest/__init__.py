"""Optimizers that are not ours: classes with `ask` and `tell`, and watched functions. See docs/guests.md."""
