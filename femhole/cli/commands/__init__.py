"""One module for each command, with a function of the same name. Each imports the rest of femhole when it is called."""
