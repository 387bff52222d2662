"""What the site offers besides pages: downloads, past releases, and the data that its scripts load."""
