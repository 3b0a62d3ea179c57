"""Compiled parsers and a writer for bulky text formats. They serve ``plumrain`` alone."""

__all__: list[str] = []
