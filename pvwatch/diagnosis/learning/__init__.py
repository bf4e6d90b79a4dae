"""What each day teaches: habits, levels and drift."""
