"""From frames to detections, in pixels and grey levels. Each method has a folder of its own."""
