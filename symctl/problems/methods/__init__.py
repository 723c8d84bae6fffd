"""The methods that a course teaches. Each works its own way to a result, and writes down its steps."""
