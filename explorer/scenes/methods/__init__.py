"""What each method adds to the picture."""
