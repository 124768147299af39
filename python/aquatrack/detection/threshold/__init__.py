"""`--method threshold`: animals that differ plainly from their background, and ready-made masks."""
