# The built-in scenarios by group, in the form that a configuration's `study: scenarios:` takes.
# docs/validation/study.md gives the grounds for each choice that the paper leaves open.
paper:
  spots:
    description: Spots without noise
    spots: {noise: false}
  spots_noise:
    description: Spots with noise
    spots: {}
  spots_noise_shift:
    description: Spots with noise, neighbours 3 pixels apart
    spots: {shift: 3}
  spots_unequal:
    description: 50 spots against 200, without noise
    spots: {count: [50, 200], noise: false}
  segmentation:
    description: The spot detector against four thresholds, with noise and shift
    spots:
      shift: 3
      costes_on: masks
      segmentation:
        atlas: {method: atlas}
        threshold 15: {method: threshold, value: 15}
        threshold 20: {method: threshold, value: 20}
        threshold 25: {method: threshold, value: 25}
        threshold 30: {method: threshold, value: 30}
  level_sets_8:
    description: Irregular objects (α = 8)
    shape: [250, 250]
    level_sets: {scale: 8}
  level_sets_20:
    description: Large objects (α = 20)
    shape: [250, 250]
    level_sets: {scale: 20}
  level_sets_50:
    description: Very large objects (α = 50)
    shape: [250, 250]
    level_sets: {scale: 50}
  resolution_moderate:
    description: Unequal resolution (α = 5 and 10)
    shape: [250, 250]
    level_sets: {scale: 5, scale_b: 10, tau: [1.5, 1], rho: [0, 0.1, 0.3]}
  resolution_large:
    description: Very unequal resolution (α = 5 and 20)
    shape: [250, 250]
    level_sets: {scale: 5, scale_b: 20, tau: [2, 1], rho: [0, 0.1, 0.3]}

paper_3d:
  volume:
    description: Irregular objects in 3D (α = 8)
    shape: [60, 250, 250]
    level_sets: {scale: 8}
  volume_elongated:
    description: 3D objects three times as long in Z as wide
    shape: [60, 128, 128]
    level_sets: {scale: [9, 3, 3]}
  volume_sparse:
    description: Sparse 3D objects that fill 0.6% of the stack
    shape: [60, 128, 128]
    level_sets: {scale: 8, tau: 2.5, rho: [0, 0.1, 0.3]}

pitfalls:
  sparse_window:
    description: A small window with five discs per channel
    shape: [50, 50]
    objects: {count: 5, radius: 2, forced: [0, 0.2, 0.4]}
  shared_cell:
    description: Both channels inside one cell, and no region given
    level_sets: {scale: 4, rho0: [0, 0.2]}
    cell_radius: 90
  shared_cell_region:
    description: Both channels inside one cell, which is given as the region
    level_sets: {scale: 4, rho0: [0, 0.2]}
    cell_radius: 90
    region: cell
  gradient:
    description: Both channels denser towards the centre
    level_sets: {scale: 4, rho0: [0, 0.2]}
    gradient: 90
