"""Times cases, checks their answers, and saves the results."""
