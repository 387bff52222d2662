"""What lies between the store's records and the index estimator: attributes, default models, tables and files."""
