"""The stages of the pipeline. The command line and the DAGs call the same functions."""
