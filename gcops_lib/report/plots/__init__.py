"""One function per plot: numbers in, SVG text out."""
