"""Tools that build the book and run the classroom. Not part of the package."""
