"""The algorithms of Hartline and Koltun, a module for each definition."""
