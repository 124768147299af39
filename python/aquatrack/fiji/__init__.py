"""All that touches Fiji: installing into it, answering its plugin, and running its macros."""
