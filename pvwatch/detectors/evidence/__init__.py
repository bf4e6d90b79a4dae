"""Evidence that several detectors weigh. Each function is for `frame.shared`."""
