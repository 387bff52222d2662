"""The application: settings, the store, the stages and the command line."""
