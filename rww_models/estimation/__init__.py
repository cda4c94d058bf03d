"""From past costs to a mean and a covariance."""
