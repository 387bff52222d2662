"""What the load stage is made of: finding what a file holds, and storing it with an account of every row."""
