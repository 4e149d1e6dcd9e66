"""The stepping view of a run: its large picture, caption, answer, guide and sliders."""
