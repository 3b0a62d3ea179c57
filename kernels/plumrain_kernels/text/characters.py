"""The ASCII codes that the parsers and the writer compare and write."""

COMMA = ord(",")
HASH = ord("#")
MINUS = ord("-")
NEWLINE = ord("\n")
POINT = ord(".")
QUOTE = ord('"')
#: Tabs, carriage returns and the other control characters all lie below it.
SPACE = ord(" ")
ZERO = ord("0")
NINE = ord("9")
CAPITAL_A = ord("A")
CAPITAL_Z = ord("Z")
#: ``letter & TO_CAPITAL`` clears the one bit in which a small letter differs from its capital.
TO_CAPITAL = 0xDF
