"""The methods. `registry.METHODS` lists them."""
