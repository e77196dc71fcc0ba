"""Line recognition: the CTC network, its decoders, and PP-OCR's recogniser."""
