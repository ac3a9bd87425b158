# Scenarios of the study harness, by section. `pairs` is the number of replicates.
tails:
  5 discs, 50²: {pairs: 30000, shape: [50, 50], objects: {count: 5}}
  20 discs, 50²: {pairs: 20000, shape: [50, 50], objects: {count: 20}}
  level sets α = 8, 50²: {pairs: 20000, shape: [50, 50], level_sets: {rho0: 0}}
  level sets α = 5 and 20, τ = 2 and 1, 128²:
    {pairs: 15000, shape: [128, 128], level_sets: {rho0: 0, scale: 5, scale_b: 20, tau: [2, 1]}}
  8 loose clusters of 15, 160²:
    {pairs: 10000, shape: [160, 160], objects: {count: 8, members: 15, spread: 8, radius: 1.5}}
# The method was fixed without these.
held_out:
  5 loose clusters of 30, 200²:
    {pairs: 10000, shape: [200, 200], objects: {count: 5, members: 30, spread: 11}}
  12 rods, 64²: {pairs: 10000, shape: [64, 64], objects: {count: 12, radius: 1.2, length: 14}}
  20 long rods, 128²: {pairs: 10000, shape: [128, 128], objects: {count: 20, radius: 1, length: 40}}
  6 clusters of 8, 96²:
    {pairs: 10000, shape: [96, 96], objects: {count: 6, members: 8, spread: 4}}
  4 and 80 discs, 64²: {pairs: 10000, shape: [64, 64], objects: {count: [4, 80]}}
  discs covering 66%, 64²: {pairs: 10000, shape: [64, 64], objects: {count: 155, radius: 3}}
  discs covering 50% and 6%, 64²:
    {pairs: 10000, shape: [64, 64], objects: {count: [100, 20], radius: [3, 2]}}
  level sets covering 84% and 16%, 96²:
    {pairs: 10000, shape: [96, 96], level_sets: {rho0: 0, scale: 6, tau: [-1, 1]}}
  40 discs, irregular region, 80²:
    {pairs: 10000, shape: [80, 80], region: irregular, objects: {count: 40}}
  level sets α = 6, irregular region, 96²:
    {pairs: 10000, shape: [96, 96], region: irregular, level_sets: {rho0: 0, scale: 6}}
  15 balls, 10×50²: {pairs: 10000, shape: [10, 50, 50], objects: {count: 15, radius: 2.5}}
  level sets α = 2×5×5, τ = 1.5, 12×48²:
    {pairs: 10000, shape: [12, 48, 48], level_sets: {rho0: 0, scale: [2, 5, 5], tau: 1.5}}
power:
  α = 8: {pairs: 1000, shape: [250, 250], level_sets: {scale: 8}}
  α = 20: {pairs: 1000, shape: [250, 250], level_sets: {scale: 20}}
  α = 50: {pairs: 1000, shape: [250, 250], level_sets: {scale: 50}}
maps:
  2 discs a window, 512²: {pairs: 1000, shape: [512, 512], objects: {count: 210}}
  5 discs a window, 512²: {pairs: 1000, shape: [512, 512], objects: {count: 525}}
  20 discs a window, 256²: {pairs: 1000, objects: {count: 525}}
  level sets α = 8, 256²: {pairs: 1000, level_sets: {rho0: 0}}
  level sets α = 4, τ = 2, irregular region, 256²:
    {pairs: 1000, region: irregular, level_sets: {rho0: 0, scale: 4, tau: 2}}
  8 rods a window, 256²: {pairs: 1000, objects: {count: 210, radius: 1.2, length: 14}}
  15 balls a window, 10×150²: {pairs: 1000, shape: [10, 150, 150], objects: {count: 135, radius: 2.5}}
patch:
  5 discs a window, all paired: {pairs: 100, shape: [400, 400], objects: {count: 320, forced: [0, 1]}}
  20 discs a window, half paired:
    {pairs: 100, shape: [400, 400], objects: {count: 1280, forced: [0, 0.5]}}
shared_shape:
  level sets α = 4 in a disc: {pairs: 1000, cell_radius: 90, level_sets: {rho0: 0, scale: 4}}
  level sets α = 4 on a gradient: {pairs: 1000, gradient: 90, level_sets: {rho0: 0, scale: 4}}
  150 discs in a disc: {pairs: 500, cell_radius: 70, objects: {count: 150}}
  40 discs in a small disc, 128²: {pairs: 1000, shape: [128, 128], cell_radius: 25, objects: {count: 40}}
  120 balls in a ball, 24×96²:
    {pairs: 300, shape: [24, 96, 96], cell_radius: 30, objects: {count: 120, radius: 2.5}}
  uniform level sets α = 4, 128²: {pairs: 1000, shape: [128, 128], level_sets: {rho0: 0, scale: 4}}
  5 uniform discs, 50²: {pairs: 3000, shape: [50, 50], objects: {count: 5}}
detrended_power:
  spots: {pairs: 500, spots: {forced: [0.025, 0.05]}}
  spots 1.5 pixels apart: {pairs: 200, spots: {forced: 0.05, shift: 1.5}}
  spots 3 pixels apart: {pairs: 200, spots: {forced: 0.1, shift: 3}}
  level sets α = 8: {pairs: 200, shape: [250, 250], level_sets: {rho0: 0.2}}
auto_region:
  200 spots each: {pairs: 250, cell_radius: 90, spots: {forced: 0}}
  50 spots each: {pairs: 250, cell_radius: 90, spots: {forced: 0, count: 50}}
  30 and 200 spots: {pairs: 250, cell_radius: 90, spots: {forced: 0, count: [30, 200]}}
intervals:
  level sets α = 8: {pairs: 800, shape: [250, 250], level_sets: {rho0: [-0.5, 0, 0.5, 0.9]}}
  level sets α = 20: {pairs: 800, shape: [250, 250], level_sets: {scale: 20, rho0: [0, 0.5]}}
  level sets α = 50: {pairs: 800, shape: [250, 250], level_sets: {scale: 50, rho0: [0, 0.5]}}
  level sets α = 5 and 20, τ = 2 and 1:
    {pairs: 800, shape: [250, 250], level_sets: {scale: 5, scale_b: 20, tau: [2, 1], rho0: [0, 0.5]}}
  level sets α = 6, irregular region, 128²:
    {pairs: 800, shape: [128, 128], region: irregular, level_sets: {scale: 6, rho0: [0, 0.5]}}
  level sets α = 5, 16×64²: {pairs: 800, shape: [16, 64, 64], level_sets: {scale: 5, rho0: [0, 0.5]}}
  60 discs, a fixed number paired, 128²:
    {pairs: 800, shape: [128, 128], objects: {count: 60, radius: 2.5, forced: [0, 0.2]}}
# Square crops of these hold a random number of discs and of pairs, as a field of view does.
cropped_intervals:
  about 15 discs, 64²: {pairs: 800, shape: [192, 192], objects: {count: 135, forced: [0, 0.3]}}
  about 60 discs, 64²: {pairs: 800, shape: [192, 192], objects: {count: 540, forced: [0, 0.3]}}
