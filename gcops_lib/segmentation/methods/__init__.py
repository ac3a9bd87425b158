"""One module per method, each with `find(picture, **settings) -> Segmentation`."""
