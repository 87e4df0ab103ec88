"""The parts of `bdsi fit`: its flags, its course and the files it writes."""
