"""Road networks, and the travel hours over them."""
