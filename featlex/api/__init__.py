"""One function for each job. `featlex` exports them, and the commands call them."""
