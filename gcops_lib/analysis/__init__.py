"""The one analysis behind the pipeline, `gcops test` and `analyse`.

`masks` outlines each channel. `pair` measures each region of a frame, into the frozen records of
`records`. `decide` turns those into a finding and its diagnostics. `rows` writes them as a row of
tests.csv, and `words` says what a row means.
"""
