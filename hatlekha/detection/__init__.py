"""Line detection: an image's lines of writing as rotated boxes, and which way up they are."""
