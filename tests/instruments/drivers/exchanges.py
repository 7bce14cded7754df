"""Scripts for the drivers that check a setting in the SCPI way."""


def checked(*commands):
    return b"\n".join([b"*CLS", *commands, b"SYST:ERR?\n"]), b'0,"No error"\n'


def asked(header, value):
    return header + b"?\n", value + b"\n"


def programmed(header, value):
    return checked(header + b" " + value), asked(header, value)


def lines(ending, *exchanges):
    return [(request + ending, reply + ending) for request, reply in exchanges]
