"""What all readers share: exact numbers, clock times, calendars and the draft of an instance."""
