"""The default engine: states drawn exactly given θ, and θ moved by noisy gradients with no accept step."""
