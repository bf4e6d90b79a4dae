"""`pvwatch demo`: a simulated plant, a broker and the daemon in one process."""
