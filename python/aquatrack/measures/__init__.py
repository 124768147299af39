"""From tracks to measures in real units. docs/measures.md gives the definitions."""
