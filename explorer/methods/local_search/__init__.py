"""Local searches from given designs, and the polish that ends a population method with them."""
