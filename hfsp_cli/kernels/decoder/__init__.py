"""Job orders: the paper's decoder, and the searches that work through it."""
