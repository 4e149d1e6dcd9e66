"""Problems, the counting evaluator, frames and runs. Nothing here draws."""
