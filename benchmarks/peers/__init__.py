"""What people use without geopricing. Nothing here imports it, so these also check its answers."""
