"""HTTP and access: what the routes of every service share, and the client that calls them."""
