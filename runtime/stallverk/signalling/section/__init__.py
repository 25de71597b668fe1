"""Sections: the track circuits."""
