"""The projects' problems. Each module has one kind of instance, and the book's method for it."""
