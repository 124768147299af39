"""Pure functions from tracks to measures. docs/measures.md gives the definitions."""
