"""The backend that the Fiji plugin talks to. `server` answers the requests that `fiji.messages` declares."""
