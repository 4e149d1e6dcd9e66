"""The papers' figures, drawn from our own runs. Each function is also an example of the public interface."""
