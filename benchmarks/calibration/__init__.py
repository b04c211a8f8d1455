"""Check by simulation that every p-value and interval holds. See `__main__`."""
