"""One function for each job. They print nothing; the commands call them and print."""
