"""The step that decides what each table and each column is. `decision` is its entry."""
