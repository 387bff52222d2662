"""The default engine: exact draws of all states by sparse algebra, with the variances moved in their marginal."""
