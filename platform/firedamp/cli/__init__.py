"""Holds only arguments and printing. Heavy imports wait inside the commands, so that every command starts fast."""
