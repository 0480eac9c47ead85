"""What is known of a series' periods before they come: dates, holidays and the clock."""
