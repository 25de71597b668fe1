"""Free-shunting areas."""
