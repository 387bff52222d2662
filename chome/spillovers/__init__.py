"""How growth and activity in one town go with those in the towns around it."""
