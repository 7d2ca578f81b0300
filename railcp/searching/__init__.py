"""What every job's search shares: budgets, threads and progress."""
