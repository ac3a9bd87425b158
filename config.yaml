# GcoPS settings. Every key is optional. Paths are relative to this file, and channels count
# from 1, as in Fiji. The manual's page "Settings" is made from the comments below.

# A sample sheet, a folder of images, or a list of images and folders. Inputs on the command
# line replace it.
samples: example
output: results    # The result folder. `--out` replaces it.
seed: 0            # Random windows, permutations and the negative control take their seeds from it.
join_series: true  # Join planes and frames that were saved one to a file. `--no-join` turns it off.
plate_map:         # A table that gives each well of a plate its condition. `--plate-map` replaces it.

# The pairs of channels to test, in the report's order, such as `[[GFP, mCherry], [GFP, DAPI]]`.
# Without any, all are tested, and those with a nuclear counterstain come last. Each sample tests
# those of the pairs that it has, unless the sheet gives its `channel_a` or `channel_b`.
pairs: []

# The next eight keys fill in for cells that the sample sheet leaves empty.

axes:            # The file's dimensions, such as ZYX or TCYX, if it does not say or says wrongly.
channel_a:       # The first channel to test, by its name or number.
channel_b:       # The second one.
# Where to test: a mask, a label image or a file of outlines; `embedded`; `auto` for the area of
# all cells; `cells`, `nuclei` or `cytoplasm` for a row each; `inside DAPI` or `outside 3`.
roi:
invert_roi:      # Test what lies outside the mask, labels or outlines.
pixel_size:      # The width of a pixel, in µm.
z_step:          # The distance between planes, in µm.
frame_interval:  # The time between frames, in seconds.

# How cells are found, for `roi: cells`, `nuclei` and `cytoplasm`.
cells:
  nuclei:             # The channel of the nuclear stain, unless its name tells, as DAPI does.
  body:               # A channel that shows whole cells: cytoplasm, membrane or transmitted light.
  diameter:           # The width of a nucleus, in pixels. If empty, it is measured in each image.
  drop_border: false  # Leave out the cells that the image's border cuts.

# Whether an RGB file is a merge of `channels`, or a `single` channel shown through a colour table.
rgb: auto
# Where channel b shows a bead minus where channel a shows it, in pixels. It is taken out before
# segmentation.
chromatic_offset: {x: 0, y: 0, z: 0}

# Control images. Each key takes a file, a folder, a list or a sample sheet.
controls:
  beads: []      # Multicolour beads, to register the channels.
  only_a: []     # Cells stained for channel a alone, to measure its bleed-through.
  only_b: []     # The same for channel b.
  unstained: []  # Unstained cells, to show what autofluorescence alone would give.

# What is looked for and left out of the test. `false` keeps that kind in.
artefacts:
  hot_pixels: true        # The camera's bright or dead pixels.
  annotations: true       # Scale bars, text and arrows.
  padding: true           # The blank margins of rotated or registered images.
  seams: true             # Lines between tiles.
  stripes: true           # Periodic patterns of the light, the scanner or the camera.
  autofluorescence: true  # Objects that also shine in an unstained channel.
  fiducials: true         # Beads in localisation tables.
  channels: true          # Transmitted light, empty colours, and repeated channels or planes.
  unstained_channel:      # That channel's name or number, unless it is called "unstained" or the like.

# The grid on which dSTORM and PALM tables are drawn.
localisations:
  pixel_size_nm: 20  # The width of its pixels. Choose about the localisation precision.
  z_step_nm:         # The distance between its planes. If empty, a 3D table is projected.

# Named variants, each a method with its settings. The first gives the findings, and the others
# show whether those survive. Naming any variant replaces all four of the default ones.
segmentation:
  auto: {method: auto}    # add `kind: spots`, `filaments` or `regions` to overrule its choice
  spots: {method: atlas}
  wavelet: {method: wavelet}
  otsu: {method: otsu, smooth: 1}
  # Methods: auto, atlas, wavelet, otsu, li, triangle, local, threshold, percentile, mask.
  # manual: {method: threshold, a: {value: 70}, b: {value: 53}}
  # sweep: {method: threshold, value: [15, 20, 25, 30]}

# A checksum that `gcops app` writes if masks and regions were set blind. The methods paragraph
# says so only while the checksum matches the segmentation, the regions and what is left out.
blinding:

# The test of overlap.
test:
  alternative: two-sided  # `greater` looks for colocalization only, and `less` for exclusion only.
  alpha: 0.05             # The level of significance. The p-values are calibrated up to 0.1.
  # How far each mask resembles itself, in pixels. If empty, it is measured, as it always is for
  # maps and shifts.
  delta:
  detrend: true           # Also test for overlap beyond a shared shape, such as the cell.
  bandwidth:              # The scale of that shape, in pixels. If empty, it follows the objects' size.
  costes: false           # Also run Costes' permutation test on the intensities.
  ripley: false           # Also run the cross-Ripley test on the objects' centres.
  # Segmentations after the first are tested in so many evenly spaced frames of a movie.
  # Empty: 50 for the default segmentations, and all frames for your own.
  variant_frames:

# Partners of spots.
objects:
  enabled: true  # Count them, in every frame and region.
  # How far apart partners may be: in µm, or in pixels if the pixel size is unknown. If empty, it
  # follows the spots' width, or is 0.25 µm between two localisation tables.
  max_distance:

# Maps of where the markers overlap.
maps:
  enabled: true        # Test small windows in every frame, over all of a sample's regions together.
  # In pixels: one number, `[y, x]` or `[z, y, x]`. It is cut to the image, and draws a warning if it
  # is under five objects wide. If empty, it follows the objects' size.
  window:
  step:                # The spacing of the windows, in the same forms. If empty, half a window.
  q: 0.05              # The false discovery rate among a map's hits.
  random_windows: 200  # How many windows are placed on the objects in each frame; fewer if large.

# Which channel of a movie comes first.
shifts:
  max_shift: 20  # The longest delay to try, in frames, either way. 0 turns this off.

# The experiment as a whole.
campaign:
  control:                     # The condition that the others are compared with.
  negative_control_pairs: 200  # The most mismatched pairs for each pair of markers. 0 turns it off.

# The simulation study: `gcops study` or `snakemake study`.
study:
  replicates: 1000      # The number of image pairs for each case.
  alpha: 0.05           # The level at which rates are counted.
  alternative: greater  # Or `less`, or `two-sided`.
  methods: [gcops, calibrated, detrended, costes, ripley, proximity]  # The tests to compare.
  run: []               # Scenarios or groups. If empty, your own scenarios, or else all built-in ones.
  # Your own scenarios by name, such as `{my_cells: {shape: [512, 512], spots: {count: 80}}}`.
  scenarios: {}
