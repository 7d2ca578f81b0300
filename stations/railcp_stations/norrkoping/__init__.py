"""The Norrköping district: a network, a reconstructed timetable and twenty scenarios."""
