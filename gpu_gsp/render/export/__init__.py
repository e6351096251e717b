"""Write pictures to files."""
