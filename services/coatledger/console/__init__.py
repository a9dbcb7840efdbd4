"""Web pages. They reach the system only through the public API, as the person who is signed in."""
