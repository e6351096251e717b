"""What is drawn besides each record's own colour: relief and halos."""
