"""Values for users' own files: homes one by one, and a lender's book."""
