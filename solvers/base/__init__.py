"""What every route shares: settings, results, progress, the lock, and when to give up."""
