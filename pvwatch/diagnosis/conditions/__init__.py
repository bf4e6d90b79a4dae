"""What explains a loss with nothing broken."""
