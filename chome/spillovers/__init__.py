"""What lies between tables and the spillover models: a user's zones and flows, and a market's towns."""
