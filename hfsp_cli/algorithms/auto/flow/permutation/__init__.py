"""The search for permutation flow shops: one machine a stage, no skipping, and no calendars."""
