"""What all of auto's searches share, whatever the rules: worker threads, budgets, rounds and solutions."""
