"""The command line: options, tables and progress. Heavy imports wait until a command runs."""
