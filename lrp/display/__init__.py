"""Plans and verdicts for people: text and pictures."""
