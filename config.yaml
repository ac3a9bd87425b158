# GcoPS settings. Every key is optional. Paths are relative to this file, and channels count
# from 1, as in Fiji. docs/configuration.md has the details.

# A sample sheet, a folder of images, or a list of images and folders.
samples: example
# The result folder; `gcops run --out` overrides it.
output: results
# Random windows, permutations and the negative control derive their seeds from this one.
seed: 0
# Join planes and frames that were saved one to a file.
join_series: true
# A table that gives each well of a plate its condition.
plate_map:

# The pairs of channels to test, in the report's order, such as [[GFP, mCherry], [GFP, DAPI]].
# Without any, all are tested, and those with a nuclear counterstain come last.
pairs: []

# These fill in for cells that the sample sheet leaves empty.
axes:            # such as ZYX or TCYX, for files that do not say or say it wrongly
channel_a:       # a name or a number; with none chosen, every pair of channels is tested
channel_b:
roi:             # a mask, a label image, ImageJ ROIs, `embedded`, `auto` for the area of all cells,
                 # `cells`, `nuclei` or `cytoplasm` for a row each, `inside DAPI` or `outside 3`
invert_roi:      # true to test what lies outside a mask, labels or ROIs
pixel_size:      # µm
z_step:          # µm
frame_interval:  # s

# How `roi: cells`, `nuclei` and `cytoplasm` find them. See docs/cells.md.
cells:
  nuclei:    # the channel of the nuclear stain, unless its name tells, as DAPI does
  body:      # a channel that shows whole cells: cytoplasm, membrane or transmitted light
  diameter:  # of a nucleus, in pixels; measured if empty
  drop_border: false  # leave out what the image's border cuts
# Is an RGB file a merge of `channels`, or a `single` channel through a colour table?
rgb: auto
# Where channel b shows a bead minus where channel a shows it, in pixels.
chromatic_offset: {x: 0, y: 0, z: 0}
# Control images, each a file, folder, list or sheet. docs/controls.md says how to take them.
controls:
  beads: []      # multicolour beads, to register the channels
  only_a: []     # stained for channel a alone, to measure its bleed-through
  only_b: []
  unstained: []  # to show what autofluorescence alone would give
# What is found and left out of the test; false keeps it in.
artefacts:
  hot_pixels: true
  annotations: true  # scale bars, text and arrows
  padding: true      # the margins of rotated or registered images
  seams: true        # between tiles
  stripes: true      # periodic patterns of the light, scanner or camera
  autofluorescence: true  # objects that also shine in an unstained channel
  fiducials: true    # beads in localisation tables
  channels: true     # transmitted light, empty colours and repeated channels
  unstained_channel: null  # its name or number, unless it is called "unstained" or the like
# The grid on which dSTORM and PALM tables are drawn. With no z step, 3D tables are projected.
localisations:
  pixel_size_nm: 20
  z_step_nm:

# Named variants. The first gives the verdict; the others show whether it survives them.
# Methods: auto, atlas, wavelet, otsu, li, triangle, local, threshold, percentile, mask.
# `a:` and `b:` hold one channel's settings, and a list is a sweep.
segmentation:
  auto: {method: auto}    # add `kind: spots`, `filaments` or `regions` to overrule its choice
  spots: {method: atlas}
  wavelet: {method: wavelet}
  otsu: {method: otsu, smooth: 1}
  # manual: {method: threshold, a: {value: 70}, b: {value: 53}}
  # sweep: {method: threshold, value: [15, 20, 25, 30]}
# Written by `gcops app` if masks and regions were set blind. Changing them makes it void.
blinding:

test:
  alternative: two-sided  # or greater (colocalization only), or less (exclusion only)
  alpha: 0.05             # the level at which verdicts are given
  delta:                  # the reach of spatial correlation, in pixels; empty: from the masks
  detrend: true           # also test for association beyond a shared cell shape
  bandwidth:              # of that shape, in pixels; empty: from the object size
  costes: false           # also run Costes' permutation test
  ripley: false           # also run the cross-Ripley test

objects:
  enabled: true           # count the partners of spots: what share, how many, how far apart
  max_distance:           # of partners, in µm; empty: from the spots' width, or 0.25 for tables

maps:
  enabled: true
  window:                 # pixels: one number, [y, x] or [z, y, x]; empty: from the object size
  step:                   # empty: half the window
  q: 0.05                 # the false discovery rate among a map's hits
  random_windows: 200     # placed on the objects, in each frame

shifts:
  max_shift: 20           # frames, either way; 0 switches shifts off

campaign:
  control:                     # the condition that the others are compared with
  negative_control_pairs: 200  # at most so many mismatched pairs; 0 switches the control off

# The simulation study: `gcops study` or `snakemake study`. docs/study.md lists a scenario's keys.
study:
  replicates: 1000      # image pairs for each case
  alpha: 0.05
  alternative: greater  # or less, or two-sided
  methods: [gcops, calibrated, detrended, costes, ripley, proximity]
  run: []               # scenarios or groups; empty: your own scenarios, or else all built-in ones
  # scenarios:
  #   my_cells:
  #     shape: [512, 512]
  #     spots: {count: [80, 300], sigma: 2, forced: [0, 0.05, 0.1]}
