"""Tables and plots. A report is a function of the stored rows."""
