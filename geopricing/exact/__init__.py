"""Methods that go past the paper and prove prices optimal."""
