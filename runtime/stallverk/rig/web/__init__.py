"""The page of `stallverk field`, and the socket on which it takes scenario steps."""
