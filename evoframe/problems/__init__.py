"""Problems: variables, compiled objectives, the built-in functions, suites and problem files."""
