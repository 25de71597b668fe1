"""All that is tied to the operating system. Every module here can be imported on Windows too."""
