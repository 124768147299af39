"""From detections to tracks: which detections are animals, and who is who."""
