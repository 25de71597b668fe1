"""Line ends, their line blocks, and block posts."""
