"""Markets, money, rules and results: what every method shares."""
