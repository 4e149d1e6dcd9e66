"""Many runs: studies over seeds and settings, and the papers' tables."""
