"""What all of auto's searches share: worker threads, budgets, rounds and solutions."""
