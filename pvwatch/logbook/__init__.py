"""What an operator may write in the logbook, from a command or from a form."""
