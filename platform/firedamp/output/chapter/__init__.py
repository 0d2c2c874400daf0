"""A draft of the two sections of the national inventory document, in Word."""
