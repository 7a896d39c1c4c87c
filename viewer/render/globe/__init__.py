"""What drawing needs besides on a round world."""
