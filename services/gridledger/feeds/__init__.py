"""Reading files: bytes in, facts out. `files` recognises a file and hands it to one of the `formats`."""
