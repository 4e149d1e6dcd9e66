"""Reading tables of past results, and suggesting the next design from them."""
