"""Line widths, and the virial mass that they give with a lag."""
