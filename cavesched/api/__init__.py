"""What a program can do with cavesched. The commands do it through these same functions."""
