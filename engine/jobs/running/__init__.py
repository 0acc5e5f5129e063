"""What all jobs share: their parameters, and the steps that they have in common."""
