"""Finding animals with ImageJ's macros, in a Java that runs inside this process."""
