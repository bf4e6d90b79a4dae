"""What is worked out afterwards: reports, long-term studies and I-V curves."""
