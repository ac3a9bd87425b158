samples: samples.csv
output: results
segmentation:
  auto: {method: auto}
  sweep: {method: threshold, value: [120, 125]}
maps: {window: 32, random_windows: 2}
shifts: {max_shift: 1}
